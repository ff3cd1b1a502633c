import { z } from "zod";
import { MAX_INLINE_BRIEF, packBrief } from "../core/brief.ts";
import { RUNNER_WORKFLOW } from "../core/config.ts";
import type { Effect, Outcome } from "../core/effects.ts";
import { messageOf } from "../core/errors.ts";
import type { Job } from "../core/item.ts";
import {
  MAX_ARCHIVE_BYTES,
  openResultArchive,
  type Opened,
  type ResultArchive,
} from "../core/result-archive.ts";
import { artifactName } from "../core/result.ts";
import type { Facts, RunFacts } from "../core/snapshot.ts";
import { allPages, data, type Repo } from "./client.ts";
import { Refusal, statusOf, unless } from "./failures.ts";
import { createBlob } from "./git-data.ts";

const dispatchedSchema = z.object({ workflow_run_id: z.number(), html_url: z.string() });

/** Dispatches have no idempotency key, so after an unclear failure the run is looked for by name. */
export async function dispatch(
  repo: Repo,
  { brief, ref }: Effect<"dispatch">,
  maybeSent: boolean,
): Promise<Outcome<"dispatch">> {
  const earlier = maybeSent ? await findRun(repo, brief.job) : undefined;
  if (earlier) return earlier;

  const packed = packBrief(brief);
  const inputs = {
    job: brief.job,
    brief: packed.length <= MAX_INLINE_BRIEF ? packed : await createBlob(repo, Buffer.from(packed)),
  };
  try {
    return await startWorkflow(repo, { workflow_id: RUNNER_WORKFLOW, ref, inputs });
  } catch (error) {
    if (statusOf(error) !== 404 && statusOf(error) !== 422) throw error;
    throw new Refusal(
      `${messageOf(error)}\nWorkTrain needs its runner workflow, enabled, as .github/workflows/${RUNNER_WORKFLOW} on ${ref}. ` +
        "Run `worktrain init` in a clone, and push the result.",
    );
  }
}

export async function deploy(
  repo: Repo,
  { workflow, ref, since }: Effect<"deploy">,
  maybeSent: boolean,
): Promise<Outcome<"deploy">> {
  const isThis = ({ created_at }: ListedRun): boolean => Date.parse(created_at) >= since - (since % 1000);
  return (
    (maybeSent ? await findOwnRun(repo, workflow, isThis) : undefined) ??
    startWorkflow(repo, { workflow_id: workflow, ref })
  );
}

async function startWorkflow(
  repo: Repo,
  request: { workflow_id: string; ref: string; inputs?: Record<string, string> },
): Promise<Outcome<"dispatch">> {
  const route = "POST /repos/{owner}/{repo}/actions/workflows/{workflow_id}/dispatches";
  const run = dispatchedSchema.safeParse(
    await data(repo.request(route, { ...repo.at, ...request, return_run_details: true })),
  ).data;
  if (!run) throw new Error("GitHub took the dispatch but named no run.");
  return { id: run.workflow_run_id, url: run.html_url };
}

interface ListedRun {
  display_title: string;
  created_at: string;
  actor?: { login: string };
}

function findRun(repo: Repo, job: string): Promise<Outcome<"dispatch"> | undefined> {
  return findOwnRun(repo, RUNNER_WORKFLOW, ({ display_title }) => display_title.split(/\s+/).includes(job));
}

async function findOwnRun(
  repo: Repo,
  workflow_id: string,
  matches: (run: ListedRun) => boolean,
): Promise<Outcome<"dispatch"> | undefined> {
  const isOurs = (run: ListedRun): boolean => run.actor?.login === repo.bot.login && matches(run);
  let pages = 0;
  const runs = await allPages(
    async (page) => {
      const route = "GET /repos/{owner}/{repo}/actions/workflows/{workflow_id}/runs";
      const list = repo.request(route, { ...repo.at, workflow_id, ...page });
      return (await unless([404], data(list)))?.workflow_runs ?? [];
    },
    // Runs are listed newest first, and this one is recent.
    (page) => page.some(isOurs) || ++pages >= 5,
  );
  const run = runs.find(isOurs);
  return run && { id: Number(run.id), url: run.html_url };
}

export async function readRun(repo: Repo, job: Job): Promise<RunFacts> {
  const id = job.run?.id ?? (await findRun(repo, job.id))?.id;
  // A re-run does no work, so only the first attempt's result counts.
  return id === undefined ? { status: "missing" } : readRunById(repo, id, { firstAttemptOnly: true });
}

export async function readRunById(
  repo: Repo,
  id: number,
  { firstAttemptOnly = false } = {},
): Promise<RunFacts> {
  const run = await unless(
    [404],
    data(repo.request("GET /repos/{owner}/{repo}/actions/runs/{run_id}", { ...repo.at, run_id: id })),
  );
  if (!run) return { status: "missing" };
  if (run.status === "completed" || (firstAttemptOnly && (run.run_attempt ?? 1) > 1)) {
    return { status: "completed", id, conclusion: run.conclusion ?? "re-run" };
  }
  return { status: run.status === "in_progress" ? "running" : "queued", id };
}

export async function cancelRun(repo: Repo, runId: number): Promise<void> {
  // 409: it has ended already.
  await unless(
    [404, 409],
    repo.request("POST /repos/{owner}/{repo}/actions/runs/{run_id}/cancel", { ...repo.at, run_id: runId }),
  );
}

/** Takes a result only from the run that was dispatched for the job. */
export async function readResult(repo: Repo, job: string, runId: number): Promise<Facts["result"]> {
  const route = "GET /repos/{owner}/{repo}/actions/runs/{run_id}/artifacts";
  const { artifacts } = await data(
    repo.request(route, { ...repo.at, run_id: runId, name: artifactName(job) }),
  );
  const [artifact] = artifacts;
  if (!artifact) return { ok: false, problems: ["it left no artifact."] };
  if (artifact.size_in_bytes > MAX_ARCHIVE_BYTES) {
    return {
      ok: false,
      problems: [`its artifact is over ${MAX_ARCHIVE_BYTES / 1024 / 1024} MB.`],
      tooLarge: true,
    };
  }
  const archive = await downloadResult(repo, job, artifact.id);
  return archive.ok
    ? { ok: true, value: { result: archive.value.result, artifactId: artifact.id } }
    : archive;
}

export async function downloadResult(
  repo: Repo,
  job: string,
  artifactId: number,
): Promise<Opened<ResultArchive>> {
  const zip = await downloadArtifact(repo, artifactId);
  return zip
    ? openResultArchive(zip, job)
    : { ok: false, problems: ["its artifact has expired or was deleted."] };
}

export async function downloadArtifact(repo: Repo, artifactId: number): Promise<Uint8Array | undefined> {
  const route = "GET /repos/{owner}/{repo}/actions/artifacts/{artifact_id}/{archive_format}";
  const zip = await unless(
    [404, 410],
    repo.request(route, { ...repo.at, artifact_id: artifactId, archive_format: "zip" }),
  );
  return zip && new Uint8Array(zip.data as ArrayBuffer);
}
