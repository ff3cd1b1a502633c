import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { sandboxProblem } from "../../action/shell-setup.ts";
import { CONFIG_PATHS, parseConfig } from "../../core/config.ts";
import { git } from "../../system/git.ts";
import { APPLESS_WORKFLOWS } from "../init.ts";
import { hasModelKey } from "../model.ts";
import { judgeAppless, judgeConfig, judgeVersion, ok, warning, type Finding } from "./findings.ts";

const SANDBOX_FIX =
  "To run jobs on this machine, install bubblewrap, and allow unprivileged user namespaces. " +
  "The App needs no sandbox, and GitHub's runners set up their own.";

export async function examineMachine(): Promise<Finding[]> {
  const problem = await sandboxProblem();
  return [
    judgeVersion("Node", process.version, "20.20"),
    judgeVersion("git", await git(["--version"], { cwd: "." }).catch(() => undefined), "2.38"),
    problem ? warning("Sandbox", problem, SANDBOX_FIX) : ok("Sandbox", "works"),
    hasModelKey(process.env)
      ? ok("Model key", "set here, and not tried")
      : warning(
          "Model key",
          "ANTHROPIC_API_KEY is not set here",
          "Export it for `try`, `local` and `review`. Jobs on GitHub use the Actions secret of that name.",
        ),
  ];
}

/** The files in a working tree. With an App, the workflow is judged on GitHub instead. */
export async function examineFiles(root: string, { app }: { app: boolean }): Promise<Finding[]> {
  const read = (path: string): Promise<Uint8Array | undefined> =>
    readFile(join(root, path)).catch(() => undefined);
  const present = APPLESS_WORKFLOWS.filter((name) => existsSync(join(root, ".github/workflows", name)));
  const workflow = app ? [] : [judgeAppless(present)];
  for (const path of CONFIG_PATHS) {
    const bytes = await read(path);
    if (bytes) return [...workflow, judgeConfig("Config here", parseConfig(path, bytes))];
  }
  return workflow;
}
