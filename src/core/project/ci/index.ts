// Learns how to build a repository from the workflows that test its pull requests.
import { detectCommands } from "../../toolchains.ts";
import type { RepositoryTree } from "../folder.ts";
import { inFolder, quoted } from "../shell-words.ts";
import { chooseJobs, signature } from "./choose.ts";
import { adapted, downloadsFor, toolsFor } from "./downloads.ts";
import { isKnown, SECRET } from "./expressions.ts";
import { isGate, JobReader, type CiCommand, type JobPlan } from "./job-plan.ts";
import { ciJobs } from "./jobs.ts";
import type { LeftOut } from "./left-out.ts";
import { runnerFor, type Runner } from "./runner.ts";
import type { Variables } from "./variables.ts";

export interface Build {
  setup: string[];
  verify: string[];
  env: Variables;
  /** Commands that CI leaves running. */
  services: string[];
  runner: Runner;
  /** The jobs that were followed. */
  jobs: string[];
  /** Where the tests came from. */
  source: "ci" | "markers";
  leftOut: LeftOut[];
}

/** The sandbox sets these itself. */
const RESERVED =
  /^(HOME|TMPDIR|CI|GOPATH|GITHUB_\w+|RUNNER_\w+|ACTIONS_\w+|RUSTC_WRAPPER|SCCACHE_\w+|UV_SYSTEM_PYTHON|\w*COMPILER_LAUNCHER)$/;

export function learnBuild(tree: RepositoryTree): Build {
  const reader = new JobReader(tree);
  const found = ciJobs(tree);
  const { main, taken, leftOut } = chooseJobs(found.jobs.map((job) => reader.plan(job)));
  const commands = merged(taken);
  const env = main ? sharedVariables(main) : {};
  const line = (command: CiCommand, text = adapted(command)): string => commandLine(command, text, env);
  const [gates, before] = [
    commands.filter(isGate),
    commands.filter(({ role }) => role === "install" || role === "prepare"),
  ];

  const hasTests = gates.some(({ role }) => role === "test");
  // Tests that could not be read may be the ones that matter.
  const isWhole = hasTests && !main?.lostTests.includes("unknown");
  const marked = isWhole ? { setup: [], verify: [], checks: [] } : detectCommands(tree);
  const markedTests = marked.verify.filter(
    (command) => gates.length === 0 || !marked.checks.some((check) => check === command),
  );
  const done = [...marked.setup, ...before.flatMap(({ reached }) => reached)].join("\n");
  const downloads = gates.flatMap((gate) =>
    downloadsFor(gate, reader.folder(gate.folder), done).map((text) =>
      line(withoutOwnState(gate, text), text),
    ),
  );
  // Checks alone would let an untested change pass as tested.
  const isTested = hasTests || markedTests.length > 0;
  return {
    setup: unique([
      ...toolsFor(commands),
      ...before.map((each) => line(each)),
      ...marked.setup,
      ...downloads,
    ]),
    verify: isTested ? unique([...gates.map((gate) => line(gate)), ...markedTests]) : [],
    env,
    services: commands.filter(({ role }) => role === "service").map((each) => line(each)),
    runner: runnerFor(taken, reader.folder("")),
    jobs: taken.map(({ job }) => job.where),
    source: isWhole ? "ci" : "markers",
    leftOut: unique([...found.leftOut, ...leftOut, ...secretVariables(main)]),
  };
}

/** For use with no App, where a job has no workflow of the repository's to put steps in. */
export function withoutRunner(build: Build): Build {
  const { steps, containers } = build.runner;
  const lost = [
    ...Object.values(containers).map(({ image }) => image),
    ...steps.map(({ uses, run }) => uses ?? run ?? ""),
  ];
  return {
    ...build,
    runner: { steps: [], containers: {}, ports: [] },
    leftOut: [
      ...build.leftOut,
      ...lost.map((what): LeftOut => ({ where: "the runner", what, reason: "no app" })),
    ],
  };
}

function unique<T>(items: T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}

/** A download that is not a form of the gate is the same for every gate, and so is run once. */
function withoutOwnState(gate: CiCommand, download: string): CiCommand {
  return /^(cargo fetch|go mod|deno install|swift package)/.test(download)
    ? { ...gate, state: [], env: {} }
    : gate;
}

function surroundings({ env, state }: CiCommand): string {
  return JSON.stringify([Object.entries(env).sort(), state]);
}

const PROJECT_INSTALL = /^(npm|pnpm|yarn|bun|bundle|composer|poetry)( (ci|i|install|update))?( -\S+)*$/;

/** The jobs' commands as one list, with each piece of work once. The main job's way of installing wins. */
function merged(plans: readonly JobPlan[]): CiCommand[] {
  const kept: CiCommand[][] = [];
  for (const { commands } of plans) {
    const earlier = kept.flat();
    const isDone = (command: CiCommand, at: number): boolean => {
      const isSame = (other: CiCommand): boolean =>
        other.text === command.text && other.folder === command.folder;
      // A job may run its tests again with other variables.
      const isRepeat = (other: CiCommand): boolean =>
        isSame(other) && (!isGate(command) || surroundings(other) === surroundings(command));
      if (earlier.some(isSame) || commands.slice(0, at).some(isRepeat)) return true;
      if (isGate(command))
        return earlier.some((other) => isGate(other) && signature(other) === signature(command));
      const tool = PROJECT_INSTALL.exec(command.text)?.[1];
      return earlier.some(
        (other) => tool && other.folder === command.folder && PROJECT_INSTALL.exec(other.text)?.[1] === tool,
      );
    };
    const fresh = commands.filter((command, at) => !isDone(command, at));
    const needed =
      kept.length === 0 && !fresh.some(isGate) ? [] : fresh.slice(0, fresh.findLastIndex(isGate) + 1);
    const firstGate = needed.findIndex(isGate);
    kept.push(
      needed.map((command, at): CiCommand => {
        // It may use what the gate before it built, so it stays in its place.
        if (command.role === "prepare" && at > firstGate) return { ...command, role: "check" };
        // `uv sync` would take away what another job's has installed.
        return kept.length > 0
          ? { ...command, text: command.text.replace(/^uv sync\b/, "$& --inexact") }
          : command;
      }),
    );
  }
  // A linter that has a job of its own never sees what a build or a test leaves behind.
  const isTesting = (commands: CiCommand[]): boolean => commands.some(({ role }) => role === "test");
  const gates = [...kept.filter((each) => !isTesting(each)), ...kept.filter(isTesting)].flat().filter(isGate);
  return [...kept.flat().filter((command) => !isGate(command)), ...gates];
}

function usable(env: Variables): [name: string, value: string][] {
  return Object.entries(env).filter(
    ([name, value]) => /^[A-Za-z_]\w*$/.test(name) && !RESERVED.test(name) && isKnown(value),
  );
}

/** The variables that all of the main job's tests have, so that the agent's own runs of them have these too. */
function sharedVariables({ job, commands }: JobPlan): Variables {
  const tests = commands.filter(({ role }) => role === "test");
  const shared = usable(tests[0]?.env ?? job.env).filter(([name, value]) =>
    tests.every(({ env }) => env[name] === value),
  );
  return Object.fromEntries(
    shared.map(([name, value]) => [name, value.replace(/\$\{?GITHUB_WORKSPACE\}?/g, "${PWD}")]),
  );
}

function secretVariables(plan: JobPlan | undefined): LeftOut[] {
  return Object.entries(plan?.job.env ?? {}).flatMap(([name, value]) =>
    plan && !isKnown(value)
      ? [
          {
            where: plan.job.where,
            what: `the variable ${name}`,
            reason: value.includes(SECRET) ? "secret" : "unknown",
          },
        ]
      : [],
  );
}

/** A command that stands alone: with its folder, and the variables that the configuration does not give it. */
function commandLine({ folder, env, state }: CiCommand, text: string, shared: Variables): string {
  const inWorkspace = /\$\{?GITHUB_WORKSPACE\}?/g;
  const own = usable(env)
    .filter(([name, value]) => shared[name] !== value.replace(inWorkspace, "${PWD}"))
    .map(([name, value]) => `${name}=${quotedValue(value)}`);
  const lead = [
    // Without it, `test | tee log` could not fail.
    ...(/[^|]\|[^|]/.test(text.replace(/'[^']*'|"[^"]*"/g, "")) ? ["set -o pipefail"] : []),
    ...(own.length > 0 ? [`export ${own.join(" ")}`] : []),
    ...state,
  ];
  const isScript = text.includes("\n");
  const body = lead.length > 0 && text.includes("||") && !isScript ? `(${text})` : text;
  const line = isScript
    ? ["set -e", ...(folder ? [`cd ${quoted(folder)}`] : []), ...lead, text.replace(/^set -e\n/, "")].join(
        "\n",
      )
    : inFolder(folder, [...lead, body].join(" && "));
  return line.includes("GITHUB_WORKSPACE")
    ? `export GITHUB_WORKSPACE=$PWD${isScript ? "\n" : " && "}${line}`
    : line;
}

/** Only the variables that name a place are left for the shell to fill in. */
function quotedValue(value: string): string {
  const parts = value.split(/(\$(?:GITHUB_WORKSPACE|HOME|PATH)\b|\$\{(?:GITHUB_WORKSPACE|HOME|PATH)\})/);
  return parts.map((part, at) => (at % 2 === 1 ? `"${part}"` : part && quoted(part))).join("");
}
