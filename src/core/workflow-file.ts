import { messageOf, type Parsed } from "./errors.ts";
import { parseChecked, type Problem, type SourceFile } from "./file-problems.ts";
import { workflowProblems } from "./workflow-rules.ts";
import { withKind, workflowSchema, type Workflow, type WorkflowFile } from "./workflow.ts";
import { isBlank } from "./yaml-file.ts";

export function isWorkflowFile(path: string): boolean {
  return /\.ya?ml$/i.test(path);
}

/** A workflow takes its name from its file. */
export function workflowName(path: string): string {
  return path.replace(/^.*[/\\]|\.ya?ml$/gi, "");
}

export interface Surroundings {
  /** A file replaces the one of its name. */
  builtIn?: readonly Workflow[];
  /** The MCP servers in the configuration, where that is known. */
  servers?: readonly string[] | undefined;
}

/** Reads the files of one folder, and gives them with the built-in workflows that they leave standing. */
export async function parseWorkflows(
  all: readonly SourceFile[],
  { builtIn = [], servers }: Surroundings = {},
): Promise<Parsed<Workflow[]>> {
  const workflows = new Map(builtIn.map((workflow) => [workflow.name, workflow]));
  const files = all.filter(({ bytes }) => !isBlank(bytes));
  const problems: string[] = [];
  for (const file of files) {
    const name = workflowName(file.path);
    const first = files.find(({ path }) => workflowName(path) === name);
    if (first && first !== file)
      problems.push(`${file.path}: has the same name as ${first.path}. Remove one.`);
    // The name travels in an HTTP header.
    if (!/^[\w-]+$/.test(name))
      problems.push(`${file.path}: name the file with letters, digits, hyphens and underscores only.`);
    const replaced = builtIn.find((workflow) => workflow.name === name);
    const parsed = await parseChecked(file, workflowSchema, async (workflow) => [
      ...workflowProblems(workflow, replaced, servers),
      ...(await schemaProblems(workflow)),
    ]);
    if (parsed.ok) workflows.set(name, { ...parsed.value, name });
    else problems.push(...parsed.problems);
  }
  return problems.length > 0 ? { ok: false, problems } : { ok: true, value: [...workflows.values()] };
}

async function schemaProblems({ steps }: WorkflowFile): Promise<Problem[]> {
  const problems: Problem[] = [];
  for (const [index, { artifact, schema }] of steps.entries()) {
    if (!schema) continue;
    const { compile } = await import("./json-schema.ts");
    try {
      compile(withKind(artifact, schema));
    } catch (error) {
      problems.push({ path: ["steps", index, "schema"], message: messageOf(error) });
    }
  }
  return problems;
}
