// CI has the network throughout, and a runner that may be written to. The sandbox has neither.
import type { Folder } from "../folder.ts";
import { jvm } from "../markers/compiled.ts";
import { php, ruby } from "../markers/interpreted.ts";
import { node } from "../markers/javascript.ts";
import type { Marker } from "../markers/marker.ts";
import {
  DENO_FETCH,
  fromCorepack,
  fromNpm,
  fromPip,
  gradleRehearsal,
  mavenRehearsal,
  MIX_TOOLS,
  unlessPresent,
} from "../tools.ts";
import type { CiCommand } from "./job-plan.ts";
import { commandsIn, UV_RUN } from "./script.ts";

const ADAPTED: [RegExp, string][] = [
  // These go into the environment that `toolsFor` makes.
  [/(\bpip3? install\b.*) --(user|break-system-packages)\b/, "$1"],
  [/(\buv pip \w+\b.*) --system\b/, "$1 --python ~/.local/bin/python"],
  [/(\bplaywright install\b.*) --with-deps\b/, "$1"],
  [/(^|\s)nox(?=\s|$)(?!.*(-R|--install-only))/, "$1nox -R"],
  // A package that CI adds for itself must not reach the agent's change.
  [
    /^(npm (?:i|install|add))(?!.* (?:-\w*g|--global|--no-save)\b)(?=(?: -\S+)* [@a-z])(?!.* --prefix)/,
    "$1 --no-save",
  ],
  [/\$\{?RUNNER_TEMP\}?/g, "/tmp"],
];

/** A command of CI's, in the form that works in the sandbox. */
export function adapted({ text, role }: CiCommand): string {
  const rules = ADAPTED.filter(([, replacement]) => role !== "install" || !replacement.includes("nox"));
  return rules.reduce((shell, [pattern, replacement]) => shell.replace(pattern, replacement), text);
}

/** Set-up that supplies the package managers that these commands call, where the machine lacks them. */
export function toolsFor(commands: readonly CiCommand[]): string[] {
  const all = commands.flatMap(({ reached }) => reached.flatMap(commandsIn));
  const calls = (program: string): boolean =>
    all.some((command) => new RegExp(`^(${program})(\\s|$)`).test(command));
  const installs = (tool: string): boolean =>
    all.some((command) => new RegExp(`\\b(install|i)\\b.*\\s["']?${tool}\\b(?!-)`).test(command));
  const lacking = <Tool extends string>(...tools: Tool[]): Tool[] =>
    tools.filter((tool) => calls(`${tool}x?`) && !installs(tool));
  return [
    // As setup-python gives CI: a `python` and a `pip` that may install, first on the PATH.
    ...(calls("pip3?|python|python3 -m pip|uv pip .*--system") ? ["python3 -m venv ~/.local"] : []),
    ...lacking("uv", "poetry", "pdm", "hatch", "pipx").map((tool) => unlessPresent(tool, fromPip(tool))),
    ...(calls("corepack enable") ? [] : lacking("pnpm", "yarn")).map((tool) =>
      unlessPresent(tool, fromCorepack(tool)),
    ),
    ...lacking("bun", "deno").map(fromNpm),
    ...(calls("mix deps.get") ? [MIX_TOOLS] : []),
  ];
}

/** A project's packages, in case CI installs them in a step that was left out. */
const PACKAGES: [uses: RegExp, installs: RegExp, marker: Marker][] = [
  [
    /^(npm|npx|pnpm|yarn|bun)\b/,
    /\b(npm|pnpm|yarn|bun)\b.* (ci|i|install|clean-install)\b(?!.* (-\w*g|--global)\b)|^yarn( -\S+)*$/m,
    node,
  ],
  [/^(bundle exec|(\.\/)?bin\/(rails|rake|rspec))\b/, /^bundle( install|$)/m, ruby],
  [/^composer\b|vendor\/bin\//, /\bcomposer (install|update)\b/, php],
];

/** What set-up must run, so that this gate works with no network. `setup` is the shell that it runs already. */
export function downloadsFor(gate: CiCommand, folder: Folder, setup: string): string[] {
  const all = gate.reached.flatMap(commandsIn);
  const calls = (pattern: RegExp): boolean => all.some((command) => pattern.test(command));
  const unless = (done: RegExp, command: string): string | false => !done.test(setup) && command;
  const setupOf = (marker: Marker): string[] =>
    marker.steps(folder).flatMap(({ role, command }) => (role === "setup" ? [command] : []));
  const [direct = ""] = gate.text.includes("\n") ? [] : gate.text.split(/\s(?:--|\|)\s/);
  const isDirect = (pattern: RegExp): boolean => commandsIn(direct).some((command) => pattern.test(command));
  const manifest = /--manifest-path[ =]\S+/.exec(gate.text)?.[0];
  const environment = /\bhatch run (?:([\w.-]+):)?/.exec(direct);
  const lent = /^(uvx|pipx run|go run(?= \S+@)) (?:--from \S+ )?[^-\s]\S*/.exec(direct)?.[0];
  const [, npx] = /^npx (?:-y |--yes )?([^-\s]\S*)/.exec(direct) ?? [];
  const viaJvm = calls(/^(\.\/)?(mvnw?|gradlew?)\s/) && !isDirect(/^(\.\/)?(mvnw?|gradlew?)\s/);
  return [
    ...PACKAGES.flatMap(([uses, installs, marker]) =>
      calls(uses) && !installs.test(setup) ? setupOf(marker) : [],
    ),
    // A script of the project's may install something on its way.
    ...gate.reached
      .slice(1)
      .flatMap(commandsIn)
      .map((command) => /^(npm|go) install\b[^$]*$/.test(command) && `${command} || true`),
    ...(viaJvm ? setupOf(jvm) : []),
    calls(/^cargo\s/) &&
      (manifest
        ? `cargo fetch ${manifest}`
        : folder.has("Cargo.toml") && unless(/cargo fetch/, "cargo fetch")),
    folder.has("go.mod") && unless(/go mod download/, "go mod download"),
    calls(/^deno (test|check|task)\b/) && DENO_FETCH,
    calls(/^dotnet (build|test)\b/) &&
      unless(/dotnet restore/, `dotnet restore ${/\S+\.(slnx?|[cf]sproj)\b/.exec(direct)?.[0] ?? ""}`.trim()),
    calls(/^swift (build|test)\b/) && "swift package resolve",
    isDirect(/^(\.\/)?mvnw?\s/) && mavenRehearsal(direct),
    isDirect(/^(\.\/)?gradlew?\s/) && gradleRehearsal(direct),
    ...all.map((command) => UV_RUN.exec(command)?.[0].concat(" true")),
    environment && unless(/hatch (run|env create)/, `hatch env create ${environment[1] ?? "default"}`),
    isDirect(/^hatch test\b/) && `${direct} --collect-only || true`,
    isDirect(/(^|\s)tox(\s|$)/) && unless(/--notest/, `${direct} --notest`),
    isDirect(/(^|\s)nox(\s|$)/) && unless(/--install-only/, `${direct} --install-only`),
    isDirect(/\b(pre-commit|prek) run\b/) && direct.replace(/(pre-commit|prek) run\b.*/, "$1 install-hooks"),
    lent && `${lent} --help || true`,
    npx &&
      !folder.text("package.json").includes(npx === "tsc" ? "typescript" : npx) &&
      `npx --yes ${npx} --help || true`,
  ].flatMap((command) => (command ? [command] : []));
}
