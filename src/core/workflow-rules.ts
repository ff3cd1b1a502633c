import { z } from "zod";
import { ARTIFACT_SCHEMAS, isStepArtifact, STEP_ARTIFACTS } from "./artifacts.ts";
import { changesTree, givesVerdict } from "./brief.ts";
import { choice, problemIf, under, type Problem } from "./file-problems.ts";
import { code, codeList } from "./words.ts";
import {
  contextsOf,
  stagesOf,
  type Condition,
  type ObjectSchema,
  type Workflow,
  type WorkflowFile,
  type WorkflowStep,
} from "./workflow.ts";

// The rules between a workflow's keys and steps, which its schema cannot express.

/** `replaced` is the built-in workflow of the same name, and `servers` are the configured MCP servers. */
export function workflowProblems(
  workflow: WorkflowFile,
  replaced?: Workflow,
  servers?: readonly string[],
): Problem[] {
  const { steps } = workflow;
  const stepProblems = (step: WorkflowStep): Problem[] => [
    ...artifactProblems(step),
    ...contextProblems(step, steps),
    ...parallelProblems(step),
    ...orderProblems(step, steps),
    ...(servers ? toolProblems(step, servers) : []),
  ];
  return [
    ...steps.flatMap((step, index) => under(["steps", index], stepProblems(step))),
    ...purposeProblems(workflow, replaced),
  ];
}

function toolProblems({ tools }: WorkflowStep, servers: readonly string[]): Problem[] {
  return tools.flatMap((tool) =>
    choice("tools", tool.replace(/\/.*/, ""), servers, "a server under `mcp` in the configuration"),
  );
}

function purposeProblems({ joins, steps }: WorkflowFile, replaced: Workflow | undefined): Problem[] {
  const owed = replaced?.steps.at(-1)?.artifact;
  return [
    ...problemIf(replaced && joins, "joins", "this file replaces a built-in workflow. Give it another name"),
    ...problemIf(
      joins?.paths && joins.role.some((role) => role !== "review" && !changesTree(role)),
      "joins",
      "only `code`, `fix` and `review` jobs have a change for `paths` to match. Remove the other roles, or `paths`",
    ),
    ...problemIf(
      owed && !steps.some(({ artifact, advisory }) => artifact === owed && !advisory),
      "steps",
      `to replace the built-in workflow, a step that is not advisory must give ${code(owed ?? "")}`,
    ),
    ...problemIf(
      joins?.role.some(givesVerdict) && !steps.some(({ artifact }) => artifact === "wr.review_verdict"),
      "steps",
      "to join a review, a step must give `wr.review_verdict`",
    ),
  ];
}

function artifactProblems({ artifact, schema }: WorkflowStep): Problem[] {
  return schema
    ? problemIf(
        artifact.startsWith("wr."),
        "artifact",
        "with a `schema`, choose a kind that does not start with `wr.`",
      )
    : choice("artifact", artifact, STEP_ARTIFACTS, "built in, and the step has no `schema`");
}

function contextProblems(step: WorkflowStep, steps: readonly WorkflowStep[]): Problem[] {
  if (step.context === "fresh") return [];
  const previous = steps[steps.indexOf(step) - 1];
  const first = contextsOf(steps).find((context) => context.includes(step))?.[0];
  return [
    ...problemIf(!previous, "context", "the first step has nothing to continue. Use `fresh`"),
    ...problemIf(
      previous?.advisory || previous?.parallel,
      "context",
      "an advisory or parallel step cannot be continued. Use `fresh`",
    ),
    ...(["model", "effort"] as const).flatMap((key) =>
      problemIf(
        step[key] !== undefined && step[key] !== first?.[key],
        key,
        `cannot change within a context. Set it on ${code(first?.id ?? "")}, or use \`context: fresh\``,
      ),
    ),
  ];
}

function parallelProblems({ parallel, permission, context, gate, repeat }: WorkflowStep): Problem[] {
  if (!parallel) return [];
  return [
    ...problemIf(permission !== "read", "permission", "a parallel step must be `read`"),
    ...problemIf(context !== "fresh", "context", "a parallel step must be `fresh`"),
    ...problemIf(gate, "gate", "a parallel step cannot have one. Put it on a later step"),
    ...problemIf(repeat, "repeat", "a parallel step cannot have one. Put it on a later step"),
  ];
}

/** A step may refer only to those that have ended by then. */
function orderProblems(step: WorkflowStep, steps: readonly WorkflowStep[]): Problem[] {
  const { id, when, repeat, revises } = step;
  const stages = stagesOf(steps);
  const before = stages
    .slice(
      0,
      stages.findIndex((stage) => stage.includes(step)),
    )
    .flat();
  const revised = before.find((other) => other.id === revises);
  return [
    ...problemIf(steps.find((other) => other.id === id) !== step, "id", `${code(id)} is used twice`),
    ...under(["when"], when ? conditionProblems(when, before) : []),
    ...under(["repeat"], stepChoice("from", repeat?.from, [...before, step])),
    ...under(["repeat", "while"], repeat ? conditionProblems(repeat.while, [...before, step]) : []),
    ...stepChoice("revises", revises, before),
    ...problemIf(
      revised && (revised.artifact !== step.artifact || revised.advisory !== step.advisory),
      "revises",
      "the two steps must have the same `artifact` and the same `advisory`",
    ),
  ];
}

function stepChoice(key: string, id: string | undefined, steps: readonly WorkflowStep[]): Problem[] {
  const ids = steps.map((step) => step.id);
  return id === undefined ? [] : choice(key, id, ids, "a step that has ended by then");
}

function conditionProblems({ paths, step, field, is }: Condition, ended: readonly WorkflowStep[]): Problem[] {
  if (step === undefined && (field !== undefined || !paths))
    return [
      { path: [], message: field === undefined ? "needs `step` or `paths`" : "`field` needs a `step`" },
    ];
  if (field === undefined)
    return [...stepChoice("step", step, ended), ...problemIf(is, "is", "needs a `field`")];
  const source = ended.find(({ id }) => id === step);
  const fields = source && fieldsOf(source);
  if (!fields) return stepChoice("step", step, ended);
  const values = fields[field]?.enum;
  return [
    ...choice("field", field, Object.keys(fields), `a field of ${code(source.artifact)}`),
    ...problemIf(
      values && is?.some((value) => !values.includes(value)),
      "is",
      `${code(field)} can only be ${codeList(values?.map(String) ?? [])}`,
    ),
  ];
}

function fieldsOf({ artifact, schema }: WorkflowStep): ObjectSchema["properties"] {
  if (!isStepArtifact(artifact)) return schema?.properties;
  return (z.toJSONSchema(ARTIFACT_SCHEMAS[artifact], { io: "input" }) as ObjectSchema).properties;
}
