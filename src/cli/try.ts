import { RUNNER_WORKFLOW_PATH } from "../core/config.ts";
import { latestReview } from "../core/candidate.ts";
import type { Decision } from "../core/decide/index.ts";
import { InputError } from "../core/errors.ts";
import type { Item, Job } from "../core/item.ts";
import { inertPlain, withoutInvisibleCharacters } from "../core/markdown.ts";
import { spentUsd } from "../core/status.ts";
import { effectiveVerdict } from "../core/verdict.ts";
import { clip, dollars, plural, slug } from "../core/words.ts";
import { git } from "../system/git.ts";
import { requireModelKey } from "./model.ts";
import { colours, print } from "./output.ts";
import { openingIssue, rehearse, type Script } from "./rehearsal.ts";
import { repositoryRoot } from "./repository.ts";
import { stopRequested } from "./signals.ts";
import type { Stage } from "./stage.ts";
import { Timeline } from "./timeline.ts";

interface Flags {
  task: string;
  repo: string;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}

interface Outcome {
  /** Whether the work got as far as a clean review. */
  passed: boolean;
  branch: string | null;
  verdict: string | null;
  summary: string;
  jobs: number;
  cost_usd: number;
}

export async function tryTask(flags: Flags): Promise<void> {
  const task = flags.task.trim();
  if (!task) throw new InputError('Say what to do, as in: worktrain try "Accept durations such as 1h30m"');
  const root = await repositoryRoot(flags.repo);
  requireModelKey(process.env);

  const timeline = new Timeline(flags.json ? process.stderr : process.stdout);
  timeline.person("Opens an issue on a copy of the repository. Uncommitted changes are not in it.");
  const script: Script = {
    source: root,
    unsafeNoSandbox: flags.unsafeNoSandbox ?? false,
    begin: openingIssue(clip(task.split("\n")[0] ?? task, 120), task),
    onDecision: (decision) => timeline.decision(decision),
    onLine: (line) => timeline.runner(line),
    stopping: stopRequested(),
  };
  const outcome = await rehearse(script, async ({ stage, last, item, jobs }) => ({
    ...judge(last),
    branch: item ? await keepBranch(stage, root, item, jobs) : null,
    jobs: jobs.length,
    cost_usd: spentUsd(jobs),
  }));
  print(outcome, flags, describe);
  if (!outcome.passed) process.exitCode = 1;
}

function judge(last: Decision | undefined): Pick<Outcome, "passed" | "verdict" | "summary"> {
  if (!last)
    return { passed: false, verdict: null, summary: "Interrupted. The job under way is not in the cost." };
  const { candidate, branch, phase } = last.item;
  const review = latestReview(candidate);
  const current = review?.sha === branch?.head ? review?.verdict : undefined;
  const verdict = current ? effectiveVerdict(current) : null;
  const passed = verdict === "clean" && (phase.name === "pull" || phase.name === "done");
  const summary = (passed ? current?.summary : last.rest?.notice?.reason) ?? "";
  return { passed, verdict, summary: withoutInvisibleCharacters(summary) };
}

/** Adds the work to the real repository as one commit on a new branch, without the rehearsal's runner workflow. */
async function keepBranch(
  { repository }: Stage,
  root: string,
  item: Item,
  [first]: Job[],
): Promise<string | null> {
  if (!item.branch || !first) return null;
  const { git: copy } = repository;
  const parent = await newestKnown(root, copy.git(["rev-list", "--max-count=2", first.head]).split("\n"));
  const original = /^(\d+) blob (\w+)/.exec(copy.git(["ls-tree", parent, "--", RUNNER_WORKFLOW_PATH]));
  const restored = { path: RUNNER_WORKFLOW_PATH, mode: original?.[1] ?? "", sha: original?.[2] ?? null };
  const tree = copy.writeTree(item.branch.head, [restored]);
  const { title, summary } = item.handoff ?? { title: item.title, summary: "Unfinished." };
  const input = inertPlain(`${title}\n\n${summary}\n\nMade by WorkTrain.`);
  copy.git(["update-ref", "refs/rehearsal", copy.git(["commit-tree", tree, "-p", parent], { input })]);

  const name = await freeName(root, `worktrain/try-${slug(item.title)}`);
  const quietly = [
    "--quiet",
    "--no-tags",
    "--no-write-fetch-head",
    "--no-recurse-submodules",
    "--no-auto-gc",
  ];
  await git(["fetch", ...quietly, copy.directory, `refs/rehearsal:refs/heads/${name}`], { cwd: root });
  return name;
}

function has(cwd: string, revision: string): Promise<boolean> {
  return git(["cat-file", "-e", revision], { cwd }).then(
    () => true,
    () => false,
  );
}

async function newestKnown(cwd: string, commits: string[]): Promise<string> {
  for (const sha of commits) if (await has(cwd, sha)) return sha;
  throw new Error("The rehearsal started from a commit that the repository does not have.");
}

async function freeName(cwd: string, wanted: string): Promise<string> {
  for (let count = 1; ; count++) {
    const name = count === 1 ? wanted : `${wanted}-${count}`;
    if (!(await has(cwd, `refs/heads/${name}`))) return name;
  }
}

function describe({ passed, branch, verdict, summary, jobs, cost_usd }: Outcome): string {
  return `
${(passed ? colours.green : colours.red)(passed ? "Ready for you to look at." : "It did not get to a clean review.")}
${summary}

Verdict  ${verdict ?? "none"}
Cost     ${dollars(cost_usd)} in ${plural(jobs, "job")}
Branch   ${branch ? `${branch} (git show ${branch})` : "none, as nothing was pushed"}`;
}
