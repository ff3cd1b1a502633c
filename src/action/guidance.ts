import { readCatalog } from "../agent/catalog.ts";
import { Halt } from "../agent/halt.ts";
import type { Brief, Role, Section } from "../core/brief.ts";
import type { SourceFile } from "../core/file-problems.ts";
import { withoutInvisibleCharacters } from "../core/markdown.ts";
import { protectedPatterns } from "../core/paths.ts";
import type { Commands } from "../core/toolchains.ts";
import { clipMiddle } from "../core/words.ts";
import { isWorkflowFile } from "../core/workflow-file.ts";
import { WORKFLOW_FOLDER, type Workflow } from "../core/workflow.ts";
import { decodeText } from "../core/yaml-file.ts";
import type { GitStore } from "./git/git-store.ts";

// What an agent is told to do comes from the default branch, never from the change that it works on.

const INSTRUCTION_FILES = ["AGENTS.md", "CLAUDE.md"];
const MAX_INSTRUCTIONS = 32_000;
const MAX_ROOT_ENTRIES = 100;

/**
 * The named workflows and, given a role, the repository's workflows that join it. Any invalid file stops
 * the job: it may be a reviewer that the change must pass.
 */
export async function loadWorkflows(
  store: GitStore,
  trusted: string,
  { workflows: names, role }: { workflows: readonly string[]; role?: Role },
): Promise<Workflow[]> {
  const own: SourceFile[] = [];
  for (const path of (await store.list(trusted, WORKFLOW_FOLDER)).filter(isWorkflowFile))
    own.push({ path, bytes: (await store.read(trusted, path)) ?? new Uint8Array() });
  const catalog = await readCatalog(own);
  if (!catalog.ok) throw new Halt("misconfigured", catalog.problems.join("\n"));

  const named = names.map((name) => {
    const workflow = catalog.value.find((each) => each.name === name);
    if (!workflow)
      throw new Halt(
        "misconfigured",
        `There is no workflow named ${name}. Add ${WORKFLOW_FOLDER}/${name}.yml.`,
      );
    // Asked for by name, it runs whatever paths the change touches.
    return { ...workflow, joins: undefined };
  });
  const joining = catalog.value.filter(
    ({ name, joins }) => role && joins?.role.includes(role) && !names.includes(name),
  );
  return [...named, ...joining];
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
