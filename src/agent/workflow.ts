import type { Brief, Section } from "../core/brief.ts";
import type { JobResult } from "../core/result.ts";
import { clipMiddle } from "../core/words.ts";
import type { Workflow } from "../core/workflow.ts";
import { artifactRequest, COMPLETE_STEP } from "./completion.ts";
import type { Provider } from "./provider.ts";
import { StepRun, type StepHost } from "./step.ts";
import { TOOL_SPECS } from "./tools/index.ts";
import type { Tool } from "./tools/tool.ts";

export interface WorkflowHost extends StepHost {
  provider: Provider;
  brief: Pick<Brief, "models" | "lessons">;
  context: Section[];
  /** The paths that the change touches, with the agent's edits so far. */
  changedPaths(): Promise<string[]>;
  /** The tools that a workflow names under `tools`. Throws a `Halt` for a name that it does not know. */
  extraTools?: ((names: string[]) => Promise<Tool[]>) | undefined;
  /** Filled in as each step ends, so that a later failure loses nothing. */
  result: Pick<JobResult, "artifacts" | "notes">;
}

/** Runs workflows in order, and throws a `Halt` if they cannot finish. */
export async function runWorkflows(workflows: readonly Workflow[], host: WorkflowHost): Promise<void> {
  for (const workflow of workflows) await runWorkflow(workflow, host);
}

async function runWorkflow(workflow: Workflow, host: WorkflowHost): Promise<void> {
  for (const step of workflow.steps) {
    const name = `${workflow.name}/${step.id}`;
    const model = new Map(Object.entries(host.brief.models)).get(step.model) ?? step.model;
    const conversation = await host.provider.open({
      model,
      system: workflow.system,
      tools: [...TOOL_SPECS, COMPLETE_STEP],
    });
    const text = [...host.context.map(renderSection), step.prompt, artifactRequest(step.artifact)].join(
      "\n\n",
    );
    host.emit({ type: "prompt", step: name, model, text });
    conversation.add({ results: [], text });
    const { artifact, notes } = await new StepRun(step, { conversation, model, step: name }, host).run();
    host.result.artifacts.push(artifact);
    host.result.notes = clipMiddle(notes, 10_000);
  }
}

/** Quoted text cannot close its own section and pose as another. */
function renderSection({ title, text }: Section): string {
  return `<input title=${JSON.stringify(title)}>\n${text.replace(/<\/input>/gi, "<\\/input>")}\n</input>`;
}
