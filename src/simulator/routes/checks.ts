import { z } from "zod";
import { reads, writes } from "../auth.ts";
import { createCheck, latestChecks, latestStatuses, updateCheck } from "../checks.ts";
import { ApiError, found, invalid } from "../errors.ts";
import { created, type RepoCall, type Router } from "../router.ts";
import type { App, CheckRun } from "../state.ts";
import { checkRunView, statusView } from "../views/checks.ts";
import { apiUrl, repositoryView, webUrl } from "../views/common.ts";
import { commitView } from "../views/git.ts";
import { announce, fullName } from "../world.ts";

const longText = z
  .string()
  .refine((text) => Buffer.byteLength(text) <= 65_535, "exceeds a maximum bytesize of 65535");

const annotation = z
  .object({
    path: z.string().min(1),
    start_line: z.int().min(1),
    end_line: z.int().min(1),
    start_column: z.int().nullable().default(null),
    end_column: z.int().nullable().default(null),
    annotation_level: z.enum(["notice", "warning", "failure"]),
    title: z.string().max(255).nullable().default(null),
    message: longText.min(1),
    raw_details: longText.nullable().default(null),
  })
  .refine((at) => at.end_line >= at.start_line, "end_line must not be before start_line")
  .refine(
    (at) => at.start_line === at.end_line || (at.start_column ?? at.end_column) === null,
    "columns need a single line",
  );

const action = z.object({
  label: z.string().max(20),
  description: z.string().max(40),
  identifier: z.string().max(20),
});

const changeRequest = z
  .object({
    status: z.enum(["queued", "in_progress", "completed"]).optional(),
    conclusion: z
      .enum(["success", "failure", "neutral", "cancelled", "skipped", "timed_out", "action_required"])
      .optional(),
    details_url: z.url().optional(),
    external_id: z.string().optional(),
    output: z
      .object({
        title: z.string(),
        summary: longText,
        text: longText.nullable().default(null),
        annotations: z.array(annotation).max(50).default([]),
      })
      .optional(),
    actions: z.array(action).max(3).optional(),
  })
  .refine(
    ({ status, conclusion }) => status !== "completed" || conclusion,
    "a completed check needs a conclusion",
  )
  .transform(({ details_url, external_id, output, ...rest }) => ({
    ...rest,
    output: output && { title: output.title, summary: output.summary, text: output.text },
    annotations: output?.annotations,
    detailsUrl: details_url,
    externalId: external_id,
  }));

const statusRequest = z.object({
  state: z.enum(["pending", "success", "failure", "error"]),
  context: z.string().default("default"),
  description: z.string().max(140).nullable().default(null),
});

export function checkRoutes(router: Router): void {
  router.repo("POST /check-runs", writes("checks"), (call) => {
    const { name, head_sha } = call.body(z.object({ name: z.string().min(1), head_sha: z.string() }));
    const check = createCheck(
      call,
      { app: appOf(call), name, sha: commitOf(call, head_sha) },
      call.body(changeRequest),
    );
    return created(checkRunView(call, check));
  });

  router.repo("GET /check-runs/{id}", reads("checks"), (call) => checkRunView(call, subject(call)));

  router.repo("GET /check-runs/{id}/annotations", reads("checks"), (call) => {
    const { annotations, sha } = subject(call);
    return call
      .page(annotations)
      .map((entry) => ({ ...entry, blob_href: webUrl(call, `/blob/${sha}/${encodeURI(entry.path)}`) }));
  });

  router.repo("PATCH /check-runs/{id}", writes("checks"), (call) => {
    const check = subject(call);
    if (check.app !== appOf(call))
      throw new ApiError(
        403,
        "Invalid app_id - check run can only be modified by the GitHub App that created it.",
      );
    updateCheck(call, check, call.body(changeRequest));
    return checkRunView(call, check);
  });

  router.repo("GET /commits/{+ref}/check-runs", reads("checks"), (call) => {
    const { repo, query } = call;
    const sha = commitOf(call, call.param("ref"));
    const matching = (query("filter") === "all" ? repo.checks : latestChecks(repo, sha))
      .filter((check) => check.sha === sha && (query("check_name") ?? check.name) === check.name)
      .filter(({ app }) => Number(query("app_id") ?? app.id) === app.id)
      .sort((a, b) => b.id - a.id);
    return {
      total_count: matching.length,
      check_runs: call.page(matching).map((check) => checkRunView(call, check)),
    };
  });

  router.repo("POST /statuses/{sha}", writes("statuses"), (call) => {
    const { world, repo, actor } = call;
    const sha = commitOf(call, call.param("sha"));
    const status = {
      id: world.nextId(),
      sha,
      creator: actor.user,
      createdAt: world.time(),
      ...call.body(statusRequest),
    };
    repo.statuses.push(status);
    const { id, context, state, description, target_url, created_at, updated_at } = statusView(call, status);
    const commit = commitView(call, found(repo.git.commit(sha)));
    announce(call, "status", {
      id,
      context,
      state,
      description,
      target_url,
      created_at,
      updated_at,
      sha,
      commit,
      name: fullName(repo),
      branches: [],
    });
    return created(statusView(call, status));
  });

  router.repo("GET /commits/{+ref}/status", reads("statuses"), (call) => {
    const sha = commitOf(call, call.param("ref"));
    const all = latestStatuses(call.repo, sha);
    const failed = all.some(({ state }) => state === "failure" || state === "error");
    const pending = all.length === 0 || all.some(({ state }) => state === "pending");
    return {
      sha,
      state: failed ? "failure" : pending ? "pending" : "success",
      total_count: all.length,
      repository: repositoryView(call),
      url: apiUrl(call, `/commits/${sha}/status`),
      commit_url: apiUrl(call, `/commits/${sha}`),
      statuses: call.page(all).map((status) => statusView(call, status)),
    };
  });
}

function subject({ repo, param }: RepoCall): CheckRun {
  return found(repo.checks.find(({ id }) => id === Number(param("id"))));
}

function appOf({ actor }: RepoCall): App {
  if (!("app" in actor)) throw new ApiError(403, "You must authenticate via a GitHub App.");
  return actor.app;
}

function commitOf({ repo }: RepoCall, ref: string): string {
  return repo.git.commit(ref)?.sha ?? invalid(`No commit found for SHA: ${ref}`);
}
