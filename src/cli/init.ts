import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline/promises";
import { CONFIG_PATHS, RUNNER_WORKFLOW } from "../core/config.ts";
import { InputError } from "../core/errors.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { learnBuild, withoutRunner, type Build } from "../core/project/ci/index.ts";
import { REASONS } from "../core/project/ci/left-out.ts";
import { withRunner } from "../core/project/ci/runner.ts";
import { configText } from "../core/project/config-text.ts";
import type { Verification } from "../core/project/verification.ts";
import { yamlWriter } from "../core/project/yaml-style.ts";
import { clip } from "../core/words.ts";
import { git } from "../system/git.ts";
import { packageFile } from "../system/package-files.ts";
import { colours, print } from "./output.ts";
import { repositoryRoot } from "./repository.ts";
import { describeVerification, verifyTree } from "./verify.ts";
import { workingTree } from "./working-tree.ts";

export const APPLESS_WORKFLOWS = ["worktrain-review.yml", "worktrain-issues.yml"];

interface Flags {
  repo: string;
  app: boolean;
  action?: string;
  force?: boolean;
  /** Undefined asks, where there is a terminal. */
  verify?: boolean;
  unsafeNoSandbox?: boolean;
  json?: boolean;
}

interface Report extends Pick<Build, "setup" | "verify" | "env" | "services" | "runner" | "jobs" | "source"> {
  files: { path: string; result: "written" | "replaced" | "unchanged" | "kept" }[];
  left_out: { where: string; what: string; why: string }[];
  next: string[];
  verification?: Verification;
}

export async function init(flags: Flags): Promise<void> {
  const root = await repositoryRoot(flags.repo);
  const tree = await workingTree(root);
  const [learned, yaml] = [learnBuild(tree), yamlWriter(tree)];
  const build = flags.app ? learned : withoutRunner(learned);
  const wanted: [path: string, content: string][] = [
    ...(flags.app ? [RUNNER_WORKFLOW] : APPLESS_WORKFLOWS).map((name): [string, string] => [
      `.github/workflows/${name}`,
      withRunner(located(template(name), flags.action), build.runner, yaml),
    ]),
    [CONFIG_PATHS.find((path) => existsSync(join(root, path))) ?? CONFIG_PATHS[0], configText(build, yaml)],
    [".github/ISSUE_TEMPLATE/worktrain.yml", template("issue-form.yml")],
  ];
  const { leftOut, ...taken } = build;
  const files = wanted.map(([path, content]) => ({ path, result: write(join(root, path), content, flags) }));
  const report: Report = {
    files,
    ...taken,
    left_out: leftOut.map(({ where, what, reason }) => ({ where, what, why: REASONS[reason] })),
    next: nextSteps(flags, build, await ignoredAmong(files, root)),
  };
  if (!flags.json) console.log(describe(report));
  if (flags.verify ?? (build.verify.length > 0 && !flags.json && (await wantsToVerify()))) {
    report.verification = await verifyTree(root, flags);
    if (!report.verification.passed) process.exitCode = 1;
  }
  if (flags.json || report.verification)
    print(report, flags, ({ verification }) =>
      verification ? `\n${describeVerification(verification)}` : "",
    );
}

async function wantsToVerify(): Promise<boolean> {
  if (!process.stdin.isTTY || !process.stdout.isTTY) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stdout });
  try {
    const answer = await terminal.question(
      "\nRun set-up and the gates in the sandbox now, with no model? [Y/n] ",
    );
    return /^(y(es)?)?$/i.test(answer.trim());
  } catch {
    // Ctrl-C or Ctrl-D.
    return false;
  } finally {
    terminal.close();
  }
}

function template(name: string): string {
  return readFileSync(packageFile("templates", name), "utf8");
}

/** Points a template's `uses:` lines at the place where WorkTrain is hosted. */
function located(workflow: string, action: string | undefined): string {
  if (action === undefined) return workflow;
  const [, repository, ref] = /^([\w.-]+\/[\w.-]+)@([\w./+-]+)$/.exec(action) ?? [];
  if (!repository || !ref) throw new InputError(`--action must look like owner/worktrain@v1, not ${action}.`);
  return workflow.replace(/\bworktrain\/worktrain(\S*)@v1\b/g, `${repository}$1@${ref}`);
}

function write(path: string, content: string, { force }: Flags): Report["files"][number]["result"] {
  const present = lstatSync(path, { throwIfNoEntry: false });
  if (present?.isFile() && readFileSync(path, "utf8") === content) return "unchanged";
  if (present && !force) return "kept";
  mkdirSync(dirname(path), { recursive: true });
  // Removed first, so that a link is replaced and not written through.
  rmSync(path, { force: true });
  writeFileSync(path, content);
  return present ? "replaced" : "written";
}

/** `git add .` passes over these without a word, as in a repository that ignores all dotfiles. */
async function ignoredAmong(files: Report["files"], root: string): Promise<string[]> {
  const list = ["ls-files", "--others", "--ignored", "--exclude-standard", "--"];
  const found = await git([...list, ...files.map(({ path }) => path)], { cwd: root });
  return found.split("\n").filter(Boolean);
}

function nextSteps({ app, action, verify: verifies }: Flags, build: Build, ignored: string[]): string[] {
  const { verify, source, leftOut } = build;
  const testsElsewhere = source === "markers" && leftOut.some(({ reason }) => reason === "remote workflow");
  return [
    !action &&
      "In .github/workflows, point `uses:` at the repository that hosts WorkTrain for you (--action does this).",
    verify.length === 0 && "No test command was found. Add yours under `verify` in the configuration.",
    testsElsewhere &&
      "CI calls a workflow in another repository, which was not read. Compare its commands and tool versions with the files written here: a version file such as .nvmrc may not be what CI uses.",
    ignored.length > 0 &&
      `This repository ignores the new files. Add them: git add --force ${ignored.join(" ")}`,
    !verifies && "Try set-up and the gates in the sandbox, with no model: worktrain verify",
    "Commit the files, and push them to the default branch.",
    "Add the model key as an Actions secret: gh secret set ANTHROPIC_API_KEY",
    app
      ? "Run the App with `worktrain start --poll`, install it on this repository, and check it with `worktrain doctor`."
      : "Let Actions create pull requests (Settings, Actions, General), and add the label: gh label create worktrain:ready",
    "Label an issue `worktrain:ready`.",
  ].filter((step) => step !== false);
}

function describe({ files, setup, verify, runner, jobs, source, left_out, next }: Report): string {
  const list = (title: string, lines: string[]): string[] =>
    lines.length > 0 ? ["", title, ...lines.map((line) => `  ${firstLine(line)}`)] : [];
  const from = source === "ci" ? "" : "The tests were detected from the repository's files.";
  return [
    ...files.map(({ path, result }) =>
      result === "kept"
        ? `${colours.yellow(result.padEnd(9))}  ${path} (it differs; --force replaces it)`
        : `${colours.green(result.padEnd(9))}  ${path}`,
    ),
    ...list("Read from CI:", jobs),
    ...list("On the runner, outside the sandbox:", [
      ...Object.values(runner.containers).map(({ image }) => `the service ${image}`),
      ...runner.steps.map(({ uses, run }) => uses ?? run ?? ""),
    ]),
    ...list("Set-up:", setup),
    ...list("Gates:", verify.length > 0 ? verify : ["none found"]),
    ...(from && verify.length > 0 ? ["", from] : []),
    ...list(
      "Left out:",
      left_out.map(({ where, what, why }) => `${where}${what && `: ${clip(what, 100)}`} (${why})`),
    ),
    ...list(
      "Next:",
      next.map((step, index) => `${index + 1}. ${step}`),
    ),
  ].join("\n");
}

function firstLine(text: string): string {
  const [first = "", ...more] = withoutInvisibleCharacters(text)
    .replace(/^set -e\n/, "")
    .split("\n");
  return more.length > 0 ? `${first} …` : first;
}
