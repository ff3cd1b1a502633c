import { join } from "node:path";
import { JobRun } from "../action/job.ts";
import { progressLine } from "../action/progress.ts";
import { mcpSecrets } from "../agent/mcp/variables.ts";
import { modelAccess } from "../agent/providers/index.ts";
import { latestArtifact, type Finding, type ReviewVerdict } from "../core/artifacts.ts";
import type { Brief } from "../core/brief.ts";
import { CONFIG_PATHS, DEFAULT_CONFIG, parseConfig, type Config } from "../core/config.ts";
import { configuredBrief } from "../core/decide/briefing.ts";
import { InputError } from "../core/errors.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { totalCost, type JobResult } from "../core/result.ts";
import { effectiveVerdict } from "../core/verdict.ts";
import { codeList, dollars } from "../core/words.ts";
import { git, gitBytes } from "../system/git.ts";
import { Failure } from "./failure.ts";
import { inScratchFolder } from "./files.ts";
import { hasModelKey } from "./model.ts";
import { colours, print } from "./output.ts";
import { repositoryRoot } from "./repository.ts";
import { stopSignal } from "./signals.ts";
import { snapshot } from "./snapshot.ts";

interface Flags {
  repo: string;
  base: string;
  json?: boolean;
  unsafeNoSandbox?: boolean;
}

const NOTHING_TO_REVIEW: ReviewVerdict = {
  kind: "wr.review_verdict",
  verdict: "clean",
  confidence: "high",
  summary: "The working tree adds nothing to the base, so no model was asked.",
  findings: [],
};

export async function review(flags: Flags): Promise<void> {
  const result = await reviewTree(await repositoryRoot(flags.repo), flags);
  const given = result.stop ? undefined : latestArtifact(result.artifacts, "wr.review_verdict");
  const verdict = given && { ...given, verdict: effectiveVerdict(given) };
  if (verdict) print(verdict, flags, () => describe(verdict, result));
  else
    console.error(
      `worktrain: there is no verdict. ${withoutInvisibleCharacters(result.stop?.detail ?? result.notes)}`,
    );
  if (!verdict || verdict.verdict === "blocking") process.exitCode = 1;
}

type Review = Pick<JobResult, "artifacts" | "notes" | "spend" | "stop" | "unread">;

async function reviewTree(root: string, flags: Flags): Promise<Review> {
  const base = await commitOf(root, flags.base);
  const config = await configAt(root, base);
  const { provider, secrets, files } = modelAccess(process.env);
  const cancelled = stopSignal();
  return inScratchFolder(async (directory) => {
    const url = join(directory, "snapshot");
    const head = await snapshot(root, url, files);
    if (await addsNothing(url, base, head)) return { artifacts: [NOTHING_TO_REVIEW], notes: "", spend: [] };
    if (!hasModelKey(process.env))
      throw new Failure("there is no verdict. Set ANTHROPIC_API_KEY to a model key.");
    const brief: Brief = {
      ...configuredBrief(config, config.budget.issue_usd),
      job: "local",
      role: "review",
      workflows: ["review"],
      context: [],
      commits: { trusted: base, base, head },
    };
    const { result } = await new JobRun(brief, {
      source: { url, clone: root },
      directory,
      // The real tree holds what git ignores, such as `.env`.
      sandbox: flags.unsafeNoSandbox ? "unconfined" : { hidden: [root, ...files] },
      secrets: [...secrets, ...mcpSecrets(process.env)],
      provider: () => provider,
      cancelled,
      emit(event): void {
        const line = progressLine(event);
        if (line) console.error(line);
      },
    }).run();
    return result;
  });
}

function commitOf(cwd: string, ref: string): Promise<string> {
  return git(["rev-parse", "--verify", "--end-of-options", `${ref}^{commit}`], { cwd }).catch(() => {
    throw new InputError(
      `--base ${ref} names no commit in ${cwd}. Give a branch, a tag or a commit, such as main.`,
    );
  });
}

/** From the base, so that a change cannot set the rules of its own review. */
async function configAt(cwd: string, base: string): Promise<Config> {
  const [path] = (await git(["ls-tree", "--name-only", base, "--", ...CONFIG_PATHS], { cwd }))
    .split("\n")
    .reverse();
  if (!path) return DEFAULT_CONFIG;
  const config = parseConfig(path, await gitBytes(["cat-file", "blob", `${base}:${path}`], { cwd }));
  if (!config.ok) throw new InputError(config.problems.join("\n"));
  return config.value;
}

async function addsNothing(cwd: string, base: string, head: string): Promise<boolean> {
  const mergeBase = await git(["merge-base", base, head], { cwd, mayRefuse: true });
  return mergeBase !== "" && (await git(["diff-tree", mergeBase, head], { cwd })) === "";
}

function describe(
  { verdict, confidence, summary, findings }: ReviewVerdict,
  { unread = [], spend }: Review,
): string {
  const paint = { clean: colours.green, minor: colours.yellow, blocking: colours.red }[verdict];
  const parts = [
    summary,
    ...findings.map(describeFinding),
    ...(unread.length > 0 ? [`Not read: ${codeList(unread.map(({ path }) => path))}`] : []),
  ];
  const ending = `Verdict: ${paint(verdict)}, with ${confidence} confidence. Cost: ${dollars(totalCost(spend))}.`;
  return `${withoutInvisibleCharacters(parts.join("\n\n"))}\n\n${ending}`;
}

function describeFinding({ file, startLine, severity, summary, evidence }: Finding): string {
  const place = file ? `${file}${startLine ? `:${startLine}` : ""}: ` : "";
  return `${place}${severity}: ${summary}${evidence ? `\n  ${evidence}` : ""}`;
}
