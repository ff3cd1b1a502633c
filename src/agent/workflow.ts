import type { Brief, Section } from "../core/brief.ts";
import type { Workflow } from "../core/workflow.ts";
import { artifactRequest, COMPLETE_STEP } from "./completion.ts";
import type { Provider } from "./provider.ts";
import { StepRun, type StepHost, type StepOutcome } from "./step.ts";
import { TOOL_SPECS } from "./tools/index.ts";

export interface WorkflowHost extends StepHost {
  provider: Provider;
  models: Brief["models"];
  context: Section[];
  /** Called as each step ends, so that a later failure loses nothing. */
  onOutcome(outcome: StepOutcome): void;
}

export async function runWorkflow(workflow: Workflow, host: WorkflowHost): Promise<void> {
  for (const step of workflow.steps) {
    const name = `${workflow.name}/${step.id}`;
    const model = new Map(Object.entries(host.models)).get(step.model) ?? step.model;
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
    host.onOutcome(await new StepRun(step, { conversation, model, step: name }, host).run());
  }
}

/** Quoted text cannot close its own section and pose as another. */
function renderSection({ title, text }: Section): string {
  return `<input title=${JSON.stringify(title)}>\n${text.replace(/<\/input>/gi, "<\\/input>")}\n</input>`;
}
