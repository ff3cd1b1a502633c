import type { Brief, Section } from "../core/brief.ts";
import type { Workflow, WorkflowStep } from "../core/workflow.ts";
import { COMPLETE_STEP } from "./completion.ts";
import { Halt } from "./halt.ts";
import { InformedConversation } from "./informed-conversation.ts";
import { handoffSections, stepPrompt, systemPrompt, type Handoff } from "./prompt.ts";
import type { Provider, ToolResult } from "./provider.ts";
import { StepRun, type StepHost, type StepOutcome } from "./step.ts";
import { TOOLS } from "./tools/index.ts";
import { lessonAids } from "./tools/lessons.ts";
import type { Tool } from "./tools/tool.ts";

export interface ContextHost extends StepHost {
  provider: Provider;
  brief: Pick<Brief, "models" | "lessons">;
  context: Section[];
  /** The tools that a workflow names under `tools`. Throws a `Halt` for a name that it does not know. */
  extraTools?: ((names: string[]) => Promise<Tool[]>) | undefined;
}

interface Parts {
  workflow: Workflow;
  model: string;
  conversation: InformedConversation;
  /** What each step may use beside the standard tools. */
  extras: Map<WorkflowStep, Tool[]>;
}

/** The conversation that a fresh step and those that continue it share. */
export class Context {
  private readonly known = new Set<object>();
  /** The last step's closing calls, which are answered together with the next prompt. */
  private unanswered: ToolResult[] = [];

  private constructor(
    private readonly parts: Parts,
    private readonly host: ContextHost,
    private unsent: Section[],
  ) {}

  /** The model is offered every step's tools from the start, since the list can never change. */
  static async open(workflow: Workflow, steps: readonly WorkflowStep[], host: ContextHost): Promise<Context> {
    const { model: named = "code", effort } = steps[0] ?? {};
    const model = new Map(Object.entries(host.brief.models)).get(named) ?? named;
    const lessons = lessonAids(host.brief.lessons);
    const extras = new Map<WorkflowStep, Tool[]>();
    for (const step of steps) extras.set(step, [...lessons.tools, ...(await namedTools(step, host))]);
    const offered = new Map([TOOLS, ...extras.values()].flat().map((tool) => [tool.name, tool]));
    const tools = [...offered.values(), COMPLETE_STEP].map(({ name, description, schema }) => ({
      name,
      description,
      schema,
    }));
    const conversation = new InformedConversation(
      await host.provider.open({ model, effort, tools, system: systemPrompt(workflow) }),
      host,
    );
    return new Context({ workflow, model, conversation, extras }, host, [
      ...lessons.sections,
      ...host.context,
    ]);
  }

  async run(
    step: WorkflowStep,
    handoffs: readonly Handoff[],
    revised: Handoff | undefined,
  ): Promise<StepOutcome> {
    const { workflow, model, conversation, extras } = this.parts;
    const name = stepName(workflow, step);
    const news = handoffs.filter(({ artifact }) => !this.known.has(artifact));
    const text = stepPrompt(step, [...this.unsent, ...handoffSections(news, revised)]);
    this.host.emit({ type: "prompt", step: name, model, text });
    conversation.add({ results: this.unanswered, text });

    const question = { conversation, model, step: name };
    const outcome = await new StepRun({ ...step, extra: extras.get(step) ?? [] }, question, this.host).run();
    for (const { artifact } of [...news, outcome]) this.known.add(artifact);
    this.unanswered = outcome.unanswered;
    this.unsent = [];
    return outcome;
  }
}

export function stepName(workflow: Workflow, step: WorkflowStep): string {
  return `${workflow.name}/${step.id}`;
}

async function namedTools({ id, tools }: WorkflowStep, host: ContextHost): Promise<Tool[]> {
  if (tools.length === 0) return [];
  if (host.extraTools) return host.extraTools(tools);
  throw new Halt(
    "misconfigured",
    `The step ${id} names tools (${tools.join(", ")}), but this job has no MCP server.`,
  );
}
