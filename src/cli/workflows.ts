import { routingTable } from "../core/routing.ts";
import { workflowName } from "../core/workflow-file.ts";
import { stagesOf, type Workflow } from "../core/workflow.ts";
import { isBlank } from "../core/yaml-file.ts";
import { print, table } from "./output.ts";
import { checkRepositoryFiles, readRepositoryFiles } from "./repository-files.ts";

interface Report {
  workflows: (Workflow & { source: string })[];
  routing: ReturnType<typeof routingTable>;
}

export async function workflows(flags: { repo: string; json?: boolean }): Promise<void> {
  const files = await readRepositoryFiles(flags.repo);
  const checked = await checkRepositoryFiles(files);
  if (!checked.ok) {
    print({ problems: checked.problems }, flags, ({ problems }) => problems.join("\n"));
    process.exitCode = 1;
    return;
  }
  const { config, workflows: all } = checked.value;
  const sources = new Map(
    files.workflows.filter(({ bytes }) => !isBlank(bytes)).map(({ path }) => [workflowName(path), path]),
  );
  const report: Report = {
    workflows: all.map((workflow) => ({ ...workflow, source: sources.get(workflow.name) ?? "built in" })),
    routing: [...routingTable(config), ...all.flatMap(joinedRoute)],
  };
  print(report, flags, describe);
}

function joinedRoute({ name, joins }: Workflow): Report["routing"] {
  if (!joins) return [];
  const paths = joins.paths ? ` that touches ${joins.paths.join(" or ")}` : "";
  return [{ trigger: `every ${joins.role.join(" or ")} job${paths}`, workflows: [name] }];
}

function describe(report: Report): string {
  const rows = report.workflows.map(({ name, source, steps, description }) => [
    name,
    source === "built in" ? source : "repository",
    stagesOf(steps)
      .map((stage) => stage.map(({ id }) => id).join(" + "))
      .join(", "),
    description,
  ]);
  const routes = report.routing.map((route) => [route.trigger, route.workflows.join(", ")]);
  return `${table(["workflow", "from", "steps", "what it does"], rows)}\n\n${table(["started by", "runs"], routes)}`;
}
