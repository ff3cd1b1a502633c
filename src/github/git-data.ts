import { isUtf8 } from "node:buffer";
import { latestArtifact } from "../core/artifacts.ts";
import type { Effect, Outcome } from "../core/effects.ts";
import { finishedMessage, jobTrailer, unfinishedMessage } from "../core/history/own-commit.ts";
import type { ResultArchive } from "../core/result-archive.ts";
import type { Change, ChangedFile, JobResult } from "../core/result.ts";
import { addedSecret } from "../core/secrets.ts";
import { data, type Repo } from "./client.ts";
import { Refusal, statusOf, unless } from "./failures.ts";
import { readConvention } from "./history.ts";
import { releaseBranch } from "./stacked-pulls.ts";

/** Text goes inside the tree call, which saves a write for each file. Large trees time out. */
const MAX_INLINE_BYTES = 2 * 1024 * 1024;
const MAX_BRANCH_NAMES = 20;

export async function branchTip(repo: Repo, branch: string): Promise<string | undefined> {
  const ref = repo.request("GET /repos/{owner}/{repo}/git/ref/{ref}", { ...repo.at, ref: `heads/${branch}` });
  // 409: the repository is empty.
  return (await unless([404, 409], data(ref)))?.object.sha;
}

export async function isAncestor(repo: Repo, ancestor: string, of: string): Promise<boolean> {
  if (ancestor === of) return true;
  const query = { ...repo.at, basehead: `${ancestor}...${of}`, per_page: 1 };
  const comparison = data(repo.request("GET /repos/{owner}/{repo}/compare/{basehead}", query));
  return (await unless([404], comparison))?.status === "ahead";
}

export async function createBlob(repo: Repo, content: Uint8Array): Promise<string> {
  const blob = { content: Buffer.from(content).toString("base64"), encoding: "base64" };
  return (await data(repo.request("POST /repos/{owner}/{repo}/git/blobs", { ...repo.at, ...blob }))).sha;
}

export async function readBlob(repo: Pick<Repo, "request" | "at">, sha: string): Promise<Buffer> {
  const blob = await data(
    repo.request("GET /repos/{owner}/{repo}/git/blobs/{file_sha}", { ...repo.at, file_sha: sha }),
  );
  return Buffer.from(blob.content, "base64");
}

export function readCommit(
  repo: Repo,
  sha: string,
): Promise<{ message: string; tree: { sha: string }; parents: { sha: string }[] }> {
  return data(
    repo.request("GET /repos/{owner}/{repo}/git/commits/{commit_sha}", { ...repo.at, commit_sha: sha }),
  );
}

type Push = Pick<Effect<"push">, "job" | "branch" | "create" | "title" | "type" | "base" | "finished">;

/** Commits a job's change, only as the tree that was tested and only on top of the commit that it started from. */
export async function pushChange(
  repo: Repo,
  push: Push,
  { result, blobs }: ResultArchive,
): Promise<Outcome<"push">> {
  const { change } = result;
  if (!change) throw new Refusal("The result holds no change.");

  for (let n = 1; n <= MAX_BRANCH_NAMES; n++) {
    const branch = n === 1 ? push.branch : `${push.branch}-${n}`;
    const tip = await branchTip(repo, branch);
    if (push.create ? tip === undefined : tip === change.parent) {
      const sha = await createCommit(repo, await commitMessage(repo, push, result), change, blobs);
      await moveBranch(repo, { branch, sha, create: push.create });
      return { moved: false, branch, sha };
    }
    if (tip && (await isThisPush(repo, tip, push, change))) return { moved: false, branch, sha: tip };
    if (!push.create) return { moved: true };
  }
  throw new Refusal(
    `${push.branch} and ${MAX_BRANCH_NAMES - 1} names like it are taken. Delete the old branches.`,
  );
}

async function isThisPush(repo: Repo, sha: string, { job }: Push, change: Change): Promise<boolean> {
  const { tree, message } = await readCommit(repo, sha);
  return tree.sha === change.tree && message.split("\n").includes(jobTrailer(job));
}

async function commitMessage(repo: Repo, push: Push, { change, artifacts }: JobResult): Promise<string> {
  if (!push.finished) return unfinishedMessage(push);
  // Commit linters exempt a subject that starts with "Merge", so it stays as it is.
  const isMerge = change?.merged !== undefined && push.title.startsWith("Merge ");
  const convention = isMerge ? {} : await readConvention(repo, push.base);
  return finishedMessage(push, latestArtifact(artifacts, "wr.coding_handoff"), convention);
}

async function createCommit(
  repo: Repo,
  message: string,
  change: Change,
  blobs: ResultArchive["blobs"],
): Promise<string> {
  await refuseSecrets(repo, change, blobs);
  const base = (await readCommit(repo, change.merged ?? change.parent)).tree.sha;
  const tree = change.files.length > 0 ? await createTree(repo, base, change.files, blobs) : base;
  if (tree !== change.tree) {
    throw new Refusal(`The result's files make tree ${tree}, not the tree that was tested, ${change.tree}.`);
  }
  // With no author of our own, GitHub signs the commit.
  const commit = {
    message,
    tree,
    parents: [change.parent, ...(change.merged ? [change.merged] : [])],
  };
  return (await data(repo.request("POST /repos/{owner}/{repo}/git/commits", { ...repo.at, ...commit }))).sha;
}

/** The old content is read only where the new has something that looks like a secret. */
export async function refuseSecrets(
  repo: Repo,
  { files, parent, merged }: Change,
  blobs: ResultArchive["blobs"],
): Promise<void> {
  for (const { path, sha } of files) {
    const content = blobs.get(sha ?? "");
    if (!content || !addedSecret(content)) continue;
    const route = "GET /repos/{owner}/{repo}/contents/{path}";
    const old = await unless([404], data(repo.request(route, { ...repo.at, path, ref: merged ?? parent })));
    const secret = addedSecret(content, old && "content" in old ? await readBlob(repo, old.sha) : undefined);
    if (secret)
      throw new Refusal(`Line ${secret.line} of ${path} adds what looks like a secret (${secret.kind}).`);
  }
}

async function createTree(
  repo: Repo,
  base: string,
  files: ChangedFile[],
  blobs: ResultArchive["blobs"],
): Promise<string> {
  let room = MAX_INLINE_BYTES;
  const tree = [];
  // Deletions go first, so that a folder can take the place of a file, or a file of a folder.
  for (const { path, mode, sha } of files.toSorted(
    (a, b) => Number(a.sha !== null) - Number(b.sha !== null),
  )) {
    const entry = { path, mode, type: mode === "160000" ? ("commit" as const) : ("blob" as const) };
    const content = sha === null ? undefined : blobs.get(sha);
    if (!content) {
      tree.push({ ...entry, sha });
    } else if (content.length > 0 && content.length <= room && isUtf8(content) && !content.includes(0)) {
      room -= content.length;
      tree.push({ ...entry, content: Buffer.from(content).toString() });
    } else {
      tree.push({ ...entry, sha: await createBlob(repo, content) });
    }
  }
  return (
    await data(repo.request("POST /repos/{owner}/{repo}/git/trees", { ...repo.at, base_tree: base, tree }))
  ).sha;
}

async function moveBranch(
  repo: Repo,
  { branch, sha, create }: { branch: string; sha: string; create: boolean },
): Promise<void> {
  try {
    await (create
      ? repo.request("POST /repos/{owner}/{repo}/git/refs", { ...repo.at, ref: `refs/heads/${branch}`, sha })
      : repo.request("PATCH /repos/{owner}/{repo}/git/refs/{ref}", {
          ...repo.at,
          ref: `heads/${branch}`,
          sha,
          force: false,
        }));
  } catch (error) {
    // Someone got there first. The next try looks again and finds out who.
    const raced = statusOf(error) === 422 && /fast.forward|already exists/i.test(String(error));
    throw raced ? new Error(`${branch} changed during the push.`, { cause: error }) : error;
  }
}

const DELETE_IF_AT = `mutation ($repository: ID!, $name: GitRefname!, $at: GitObjectID!) {
  updateRefs(input: {
    repositoryId: $repository
    refUpdates: [{ name: $name, beforeOid: $at, afterOid: "${"0".repeat(40)}", force: true }]
  }) { clientMutationId }
}`;

/** Deletes a merged branch, unless someone has pushed to it since. Only GraphQL can make that one step. */
export async function deleteBranch(repo: Repo, effect: Effect<"delete-branch">): Promise<void> {
  const { branch, sha } = effect;
  if ((await branchTip(repo, branch)) !== sha || !(await releaseBranch(repo, effect))) return;
  const { node_id: repository } = await data(repo.request("GET /repos/{owner}/{repo}", repo.at));
  await repo.graphql(DELETE_IF_AT, { repository, name: `refs/heads/${branch}`, at: sha });
}
