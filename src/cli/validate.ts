import { CONFIG_PATHS } from "../core/config.ts";
import { plural } from "../core/words.ts";
import { WORKFLOW_FOLDER } from "../core/workflow.ts";
import { colours, print } from "./output.ts";
import { checkRepositoryFiles, readRepositoryFiles } from "./repository-files.ts";

interface Report {
  valid: boolean;
  files: string[];
  problems: string[];
}

export async function validate(flags: { repo: string; json?: boolean }): Promise<void> {
  const files = await readRepositoryFiles(flags.repo);
  const checked = await checkRepositoryFiles(files);
  const report: Report = {
    valid: checked.ok,
    files: [files.config, ...files.workflows].flatMap((file) => file?.path ?? []),
    problems: checked.ok ? [] : checked.problems,
  };
  print(report, flags, describe);
  if (!report.valid) process.exitCode = 1;
}

function describe({ valid, files, problems }: Report): string {
  if (!valid) return [...problems, "", colours.red(`${plural(problems.length, "problem")}.`)].join("\n");
  if (files.length === 0)
    return `There is no ${CONFIG_PATHS[0]} and nothing in ${WORKFLOW_FOLDER}/, so the defaults apply.`;
  return files.map((path) => `${colours.green("valid")}  ${path}`).join("\n");
}
