import { readFile } from "node:fs/promises";
import { Halt } from "../agent/halt.ts";
import type { Brief, Role, Section } from "../core/brief.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { protectedPatterns } from "../core/paths.ts";
import type { Commands } from "../core/toolchains.ts";
import { clipMiddle } from "../core/words.ts";
import { parseWorkflow, WORKFLOW_FOLDER, type Workflow } from "../core/workflow.ts";
import { decodeText } from "../core/yaml-file.ts";
import { packageFile } from "../system/package-files.ts";
import type { GitStore } from "./git-store.ts";

// What an agent is told to do comes from the default branch, never from the change that it works on.

const INSTRUCTION_FILES = ["AGENTS.md", "CLAUDE.md"];
const MAX_INSTRUCTIONS = 32_000;
const MAX_ROOT_ENTRIES = 100;

/** The named workflows and, given a role, the repository's workflows that join it. */
export function loadWorkflows(
  store: GitStore,
  trusted: string,
  { workflows }: { workflows: readonly string[]; role?: Role },
): Promise<Workflow[]> {
  return Promise.all(workflows.map((name) => loadWorkflow(store, trusted, name)));
}

/** The repository's workflow of this name, or else the built-in one. */
async function loadWorkflow(store: GitStore, trusted: string, name: string): Promise<Workflow> {
  for (const path of [`${WORKFLOW_FOLDER}/${name}.yml`, `${WORKFLOW_FOLDER}/${name}.yaml`]) {
    const own = await store.read(trusted, path);
    if (own) return checked(path, own);
  }
  const builtIn = await readFile(packageFile("workflows", `${name}.yml`)).catch(() => {
    throw new Halt(
      "misconfigured",
      `There is no workflow named ${name}. Add ${WORKFLOW_FOLDER}/${name}.yml.`,
    );
  });
  return checked(`${name}.yml`, builtIn);
}

function checked(path: string, bytes: Uint8Array): Workflow {
  const workflow = parseWorkflow(path, bytes);
  if (!workflow.ok) throw new Halt("misconfigured", workflow.problems.join("\n"));
  return workflow.value;
}

export async function repositorySections(
  store: GitStore,
  brief: Brief,
  commands: Commands,
): Promise<Section[]> {
  const facts = [
    `Top level: ${(await store.list(brief.commits.head)).slice(0, MAX_ROOT_ENTRIES).join(", ")}`,
    `Set-up: ${commands.setup.join("; ") || "none"}`,
    `Gates: ${commands.verify.join("; ") || "none"}`,
    `Protected paths: ${protectedPatterns(brief.protectedPaths).join(", ")}`,
  ];
  const sections = [{ title: "Repository", text: facts.join("\n") }];
  for (const title of INSTRUCTION_FILES) {
    const bytes = await store.read(brief.commits.trusted, title);
    if (!bytes) continue;
    const text = withoutInvisibleCharacters(decodeText(bytes) ?? bytes.toString());
    return [...sections, { title, text: clipMiddle(text, MAX_INSTRUCTIONS) }];
  }
  return sections;
}
