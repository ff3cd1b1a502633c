import type { Brief } from "../brief.ts";
import { latestReview } from "../candidate.ts";
import { codingModel, workspaceSettings, type Config } from "../config.ts";
import { isPersonsPull, type Work } from "../item.ts";
import { route } from "../labels.ts";
import { DIAGNOSIS_WORKFLOW, workflowsFor } from "../routing.ts";
import type { Settings, Snapshot } from "../snapshot.ts";
import { contextFor } from "./context.ts";
import { knownRuns } from "./known-runs.ts";
import { jobsOf } from "./step.ts";

const DIAGNOSED_ATTEMPT = 2;
export const NO_MODEL = "none";

interface Assignment {
  id: string;
  work: Work;
  head: string;
  base: string;
  usd: number;
}

/** The parts of a brief that come from the config alone. */
export function configuredBrief(
  config: Config,
  usd: number,
): Omit<Brief, "job" | "role" | "workflows" | "context" | "commits"> {
  return {
    version: 1,
    models: { ...config.models, code: codingModel(config, 1) },
    setup: config.setup,
    verify: config.verify,
    ...workspaceSettings(config),
    allowedDomains: config.sandbox.allowed_domains,
    protectedPaths: config.protected_paths,
    reviewIgnore: config.review.ignore,
    prices: config.prices,
    mcp: config.mcp,
    limits: { turns: config.limits.turns, minutes: config.limits.job_minutes, usd },
  };
}

export function writeBrief(
  s: Snapshot,
  settings: Settings,
  { id, work, head, base, usd }: Assignment,
): { brief: Brief; model: string } {
  const { config } = settings;
  const { options = {} } = s.item.request ?? {};
  // A fix stays with the model that wrote the change.
  const attempt = jobsOf(s, "code").length + (work.role === "code" ? 1 : 0);
  const models = { ...config.models, code: options.model ?? codingModel(config, attempt) };
  const brief: Brief = {
    ...configuredBrief(config, usd),
    job: id,
    role: work.role === "test" ? "fix" : work.role,
    testOnly: work.role === "test" || undefined,
    workflows: workflowsFor(work, s.item, config, s.issue.author),
    diagnoseWith: work.role === "code" && attempt === DIAGNOSED_ATTEMPT ? DIAGNOSIS_WORKFLOW : undefined,
    context: contextFor(s, work),
    commits: { trusted: settings.defaultBranch.sha, base, head },
    models,
    extraGate: options.gate,
    upstreamSpec: work.role === "plan" || work.role === "code" ? options.upstream_spec : undefined,
    lessons: s.facts.lessons?.map(({ id: page, title, text }) => ({ id: page, title, text })),
    mergeBase: work.role === "test" || (work.role === "fix" && work.cause === "conflict"),
    runGates: (work.role === "accept" || work.role === "review") && runsGates(s, work),
    knownRuns: knownRuns(s.jobs),
    baseCiPassed: s.facts.baseCi?.passed,
    earlierReview: work.role === "review" ? earlierReview(s, work.asked) : undefined,
  };
  const model = {
    code: models.code,
    fix: models.code,
    review: models.review,
    accept: models.review,
    plan: models.plan,
    ask: models.plan,
    test: NO_MODEL,
  }[work.role];
  return { brief, model };
}

export function runsGates({ item, issue }: Snapshot, { role }: Work): boolean {
  switch (role) {
    case "code":
    case "fix":
    case "test":
    case "accept":
      return true;
    case "review":
      // A commit that WorkTrain may merge by itself, but did not make, is tested in its review job.
      return !item.candidate?.gates && (!isPersonsPull(item) || route(issue.labels).autoMerge);
    case "plan":
    case "ask":
      return false;
  }
}

/**
 * A review that someone asked for, or that follows a fix, is always made afresh.
 * Against another base the same commit is another change, so all of it is read.
 */
function earlierReview(
  { item: { candidate }, jobs }: Snapshot,
  asked: "delta" | "full" | undefined,
): Brief["earlierReview"] {
  const review = latestReview(candidate);
  if (!review || review.base !== candidate?.base || asked === "full") return undefined;
  const last = jobs.at(-1)?.work;
  const afresh = asked !== undefined || (last?.role === "fix" && last.cause !== "conflict");
  return { sha: review.sha, changeId: afresh ? undefined : review.changeId };
}
