import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringify } from "yaml";
import { CONFIG_PATHS, DEFAULT_CONFIG, RUNNER_WORKFLOW } from "../core/config.ts";
import { InputError } from "../core/errors.ts";
import { detectCommands, type Commands } from "../core/toolchains.ts";
import { packageFile } from "../system/package-files.ts";
import { colours, print } from "./output.ts";
import { repositoryRoot } from "./repository.ts";
import { workingTree } from "./working-tree.ts";

export const APPLESS_WORKFLOWS = ["worktrain-review.yml", "worktrain-issues.yml"];

interface Flags {
  repo: string;
  app: boolean;
  action?: string;
  force?: boolean;
  json?: boolean;
}

interface Report extends Commands {
  files: { path: string; result: "written" | "replaced" | "unchanged" | "kept" }[];
  next: string[];
}

export async function init(flags: Flags): Promise<void> {
  const root = await repositoryRoot(flags.repo);
  const commands = detectCommands(await workingTree(root));
  const wanted: [path: string, content: string][] = [
    ...(flags.app ? [RUNNER_WORKFLOW] : APPLESS_WORKFLOWS).map((name): [string, string] => [
      `.github/workflows/${name}`,
      located(template(name), flags.action),
    ]),
    [CONFIG_PATHS.find((path) => existsSync(join(root, path))) ?? CONFIG_PATHS[0], configText(commands)],
    [".github/ISSUE_TEMPLATE/worktrain.yml", template("issue-form.yml")],
  ];
  const files = wanted.map(([path, content]) => ({ path, result: write(join(root, path), content, flags) }));
  print({ files, ...commands, next: nextSteps(flags, commands) }, flags, describe);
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

function configText({ setup, verify }: Commands): string {
  const { merge, budget } = DEFAULT_CONFIG;
  const yaml = (value: object): string => stringify(value, { lineWidth: 0 }).trim();
  return `# WorkTrain reads this file from the default branch. Every key is optional.

# Installs what the project needs. The network is open while these run.
${setup.length > 0 ? yaml({ setup }) : "# setup: [make deps]"}

# The gates: a change must pass them all. With none, nothing merges without a person.
# Write \`verify: ci\` if your tests need Docker or a database.
${verify.length > 0 ? yaml({ verify }) : "# verify: [make test]"}

merge:
  when: ${merge.when} # or clean, to merge on the review alone, or never

budget: # in US dollars
  issue_usd: ${budget.issue_usd}
  daily_usd: ${budget.daily_usd}
`;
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

function nextSteps({ app, action }: Flags, { verify }: Commands): string[] {
  return [
    !action &&
      "In .github/workflows, point `uses:` at the repository that hosts WorkTrain for you (--action does this).",
    verify.length === 0 && "No test command was found. Add yours under `verify` in the configuration.",
    "Commit the files, and push them to the default branch.",
    "Add the model key as an Actions secret: gh secret set ANTHROPIC_API_KEY",
    app
      ? "Run the App with `worktrain start --poll`, install it on this repository, and check it with `worktrain doctor`."
      : "Let Actions create pull requests (Settings, Actions, General), and add the label: gh label create worktrain:ready",
    "Label an issue `worktrain:ready`.",
  ].filter((step) => step !== false);
}

function describe({ files, setup, verify, next }: Report): string {
  const list = (commands: string[]): string => commands.join(", then ") || "none found";
  return [
    ...files.map(({ path, result }) =>
      result === "kept"
        ? `${colours.yellow(result.padEnd(9))}  ${path} (it differs; --force replaces it)`
        : `${colours.green(result.padEnd(9))}  ${path}`,
    ),
    `\nSet-up: ${list(setup)}\nGates:  ${list(verify)}\n\nNext:`,
    ...next.map((step, index) => `  ${index + 1}. ${step}`),
  ].join("\n");
}
