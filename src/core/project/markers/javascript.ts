import { z } from "zod";
import { jsonObject, type Folder } from "../folder.ts";
import { rewritesFiles, watches } from "../habits.ts";
import { reachedBy, scriptsIn } from "../scripts.ts";
import { DENO_FETCH, fromCorepack, fromNpm } from "../tools.ts";
import { binding, check, setup, test, type Marker, type Step } from "./marker.ts";

const TEST_SCRIPTS = ["test", "test:ci", "test:run", "test:unit", "tests"];
/** In the order in which they run. One that calls others comes before them, so that they are not run twice. */
const CHECK_SCRIPTS = [
  ...["build", "check", "lint", "lint:check", "check:lint", "typecheck", "type-check", "types", "tsc"],
  ...[
    "check-types",
    "check:types",
    "types:check",
    "test:types",
    "format:check",
    "format-check",
    "check:format",
  ],
  ...["check-format", "fmt:check", "prettier:check", "format", "fmt", "prettier"],
];
const BINDING_SCRIPTS = ["test", "lint", "typecheck"];

interface Manager {
  /** What a script's name follows, after `run`. */
  tool: string;
  install: Step[];
  /** Runs the `test` script of every package of a workspace that has one. */
  testAll: string;
}

export const node: Marker = {
  files: /^package\.json$/,
  covers: isWorkspace,
  steps(folder) {
    if (!folder.has("package.json")) return [];
    const scripts = scriptsIn("package.json", folder.text("package.json"));
    const { tool, install, testAll } = managerOf(folder);
    const run = (name: string): string =>
      name === "test" && tool !== "bun" ? `${tool} test` : `${tool} run ${name}`;
    const isBinding = (name: string): boolean => tool !== "bun" && BINDING_SCRIPTS.includes(name);
    const script = testScript(folder, scripts, run);
    const tests = script
      ? binding(test(run(script)), isBinding(script))
      : test(scriptlessTest(folder, tool, testAll));
    const checks = checkScripts(folder, scripts, run, tests).flatMap((name) =>
      binding(check(run(name)), isBinding(name) && script === "test"),
    );
    const reached = [...checks, ...tests].flatMap(({ command }) => reachedBy(command, folder)).join("\n");
    const runtimes = (["bun", "deno"] as const).filter(
      (name) => name !== tool && new RegExp(`(^|[\\s;&])${name}x? `, "m").test(reached),
    );
    return [...setup(...runtimes.map(fromNpm)), ...install, ...checks, ...tests];
  },
};

export const deno: Marker = {
  files: /^deno\.jsonc?$/,
  steps(folder) {
    const name = folder.names.find((each) => deno.files.test(each));
    if (!name) return [];
    const tasks = scriptsIn(name, folder.text(name));
    const run = (task: string): string => `deno task ${task}`;
    const task = testScript(folder, tasks, run);
    // A Node project may have a deno.json only to publish itself.
    const ownsTests = !scriptsIn("package.json", folder.text("package.json")).has("test");
    const hasTests = ownsTests && folder.holds(/(^|[/._])test\.[cm]?[jt]sx?$/);
    const tests = test(task ? run(task) : hasTests && "deno test --allow-all");
    if (tests.length === 0) return [];
    const named = checkScripts(folder, tasks, run, tests).map(run);
    const reached = named.flatMap((command) => reachedBy(command, folder)).join("\n");
    const config = jsonObject(folder.text(name));
    const builtIn = ["fmt --check", "lint"].filter((command) => {
      const [tool = ""] = command.split(" ");
      return tool in config && !reached.includes(`deno ${tool}`);
    });
    const checks = check(...builtIn.map((command) => `deno ${command}`), ...named);
    return [...setup(fromNpm("deno"), DENO_FETCH), ...checks, ...tests];
  },
};

function isWorkspace(folder: Folder): boolean {
  return folder.has("pnpm-workspace.yaml") || "workspaces" in jsonObject(folder.text("package.json"));
}

function managerOf(folder: Folder): Manager {
  const declared = z
    .string()
    .catch("")
    .parse(jsonObject(folder.text("package.json")).packageManager);
  const npmWorkspaces = "npm test --workspaces --if-present";
  if (declared.startsWith("pnpm@") || folder.has("pnpm-lock.yaml")) {
    const flag = folder.has("pnpm-lock.yaml") ? " --frozen-lockfile" : "";
    return {
      tool: "corepack pnpm",
      install: [...setup(fromCorepack("pnpm")), ...binding(setup(`corepack pnpm install${flag}`))],
      testAll: "corepack pnpm --recursive test",
    };
  }
  if (declared.startsWith("yarn@") || (folder.has("yarn.lock") && !declared.startsWith("bun@"))) {
    const modern = folder.has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(declared);
    const flag = modern ? "--immutable" : "--frozen-lockfile";
    return {
      tool: "corepack yarn",
      install: [...setup(fromCorepack("yarn")), ...binding(setup(`corepack yarn install ${flag}`))],
      testAll: modern ? "corepack yarn workspaces foreach --all run test" : npmWorkspaces,
    };
  }
  const locked = folder.has("package-lock.json", "npm-shrinkwrap.json");
  const bunLocked = folder.has("bun.lock", "bun.lockb");
  if (declared.startsWith("bun@") || (!locked && (bunLocked || folder.has("bunfig.toml")))) {
    const install = setup(fromNpm("bun"), `bun install${bunLocked ? " --frozen-lockfile" : ""}`);
    return { tool: "bun", install, testAll: "bun run --filter '*' test" };
  }
  const install = binding(setup(locked ? "npm ci" : "npm install --no-package-lock"));
  return { tool: "npm", install, testAll: npmWorkspaces };
}

type Run = (script: string) => string;

function testScript(folder: Folder, scripts: ReadonlyMap<string, string>, run: Run): string | undefined {
  const shellOf = (name: string): string => reachedBy(run(name), folder).join("\n");
  const ending = TEST_SCRIPTS.filter((name) => {
    const script = scripts.get(name);
    return script && !script.includes("no test specified") && !watches(shellOf(name));
  });
  // A formatter in front of the project's only tests is no reason to go without them.
  return ending.find((name) => !rewritesFiles(shellOf(name))) ?? ending.find((name) => name === "test");
}

function scriptlessTest(folder: Folder, tool: string, testAll: string): string | false {
  const members = isWorkspace(folder) ? folder.find(/\/package\.json$/) : [];
  const scripts = members.flatMap((path) => scriptsIn("package.json", folder.text(path)).get("test") ?? []);
  const real = scripts.filter((script) => !script.includes("no test specified"));
  if (real.length > 0) return !real.some(watches) && testAll;
  return tool === "bun" && folder.holds(/[._](test|spec)\.[jt]sx?$/) && "bun test";
}

function checkScripts(
  folder: Folder,
  scripts: ReadonlyMap<string, string>,
  run: Run,
  tests: Step[],
): string[] {
  const reached = new Set(tests.flatMap(({ command }) => reachedBy(command, folder)));
  return CHECK_SCRIPTS.filter((name) => {
    const script = scripts.get(name);
    if (!script || reached.has(`# ${name}\n${script}`)) return false;
    const parts = reachedBy(run(name), folder);
    const shell = parts.join("\n");
    // A script called `format` writes unless it says otherwise, whichever tool it uses.
    const formats =
      /^(format|fmt|prettier)$/.test(name) && !/\s(--check|-c|-l|--list-different)\b/.test(shell);
    if (formats || rewritesFiles(shell) || watches(shell)) return false;
    for (const part of parts) reached.add(part);
    return true;
  });
}
