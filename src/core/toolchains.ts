import type { RepositoryTree } from "./project/folder.ts";
import { markedSteps } from "./project/markers/index.ts";
import type { Step } from "./project/markers/marker.ts";

export interface Commands {
  setup: string[];
  verify: string[];
  /** Those of the above that are only a guess. One that fails on the base is left out, and stops nothing. */
  tentative?: string[];
  /** The detected gates that run no test, such as a linter. With no other gate left, a change is untested. */
  checks?: string[];
}

/** Guesses how to set a project up and test it. A project in several languages gets the commands of each. */
export function detectCommands(tree: RepositoryTree): Required<Commands> {
  const steps = markedSteps(tree);
  const commands = (wanted: (step: Step) => boolean): string[] => [
    ...new Set(steps.filter(wanted).map(({ command }) => command)),
  ];
  return {
    setup: commands(({ role }) => role === "setup"),
    verify: commands(({ role }) => role !== "setup"),
    tentative: commands(({ binding }) => !binding),
    checks: commands(({ role }) => role === "check"),
  };
}

const UNLOCKED: [RegExp, string][] = [
  // What set-up itself writes into a manifest would become part of the change.
  [/\b(composer require|(yarn|pnpm|bun|poetry|uv|cargo) add|go get|cargo update)\b[^;&|)\n]*/g, "true "],
  [/\bnpm (ci|clean-install)\b/, "npm install"],
  [/(\bpnpm (?:install|i)\b)(?: --frozen-lockfile)?/, "$1 --no-frozen-lockfile"],
  [/(\b(?:yarn|bun)\b.*) --frozen-lockfile\b/, "$1"],
  [/(\byarn\b.*) --immutable\b/, "$1 --no-immutable"],
  [/\bbun ci\b/, "bun install"],
  [/(\b(?:cargo|uv|deno)\b.*) --(?:locked|frozen)(?:=true)?(?![\w=-])/, "$1"],
  [/\bgo mod download\b/, "go mod tidy"],
  [/(\S*poetry) (install|sync)\b/, "$1 lock && $1 $2"],
  [/(\bpipenv install\b.*) --deploy\b/, "$1"],
  [/\bbundle install\b/, "BUNDLE_FROZEN=false BUNDLE_DEPLOYMENT=false bundle install"],
  // Composer refuses a lockfile that lacks a package.
  [/\bcomposer install\b[^;&|)\n]*/, "($& || composer update --no-interaction) "],
  [/(\bmix deps\.get\b.*) --check-locked\b/, "$1"],
  [/(\bdotnet restore\b.*) --locked-mode\b/, "$1"],
];

/** The form of a set-up command that updates the lockfile, for after the agent has changed a manifest. */
export function unlocked(command: string): string {
  return UNLOCKED.reduce(
    (text, [pattern, replacement]) => text.replace(pattern, replacement),
    command,
  ).trimEnd();
}
