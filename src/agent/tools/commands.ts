import { stripVTControlCharacters } from "node:util";
import { z } from "zod";
import { shellQuote, type ProcessResult } from "../../system/process.ts";
import { defineTool, ToolError } from "./tool.ts";

const DEFAULT_TIMEOUT_SECONDS = 600;
const MAX_MATCHES = 200;

/** A command's output, and how it ended if that was not well. */
export function describeRun({ exitCode, timedOut, output }: ProcessResult): string {
  const ending = timedOut ? "[timed out]" : exitCode === 0 ? "" : `[exit code ${exitCode ?? "none: killed"}]`;
  return `${stripVTControlCharacters(output).trimEnd()}\n${ending}`.trim();
}

export const bash = defineTool({
  name: "bash",
  description:
    "Run a command in the repository's root. Each call is a new shell, but what you start with `&` keeps running " +
    "until set-up or the gates run. The network is closed but for localhost. $HOME and $TMPDIR are yours.",
  needs: "read",
  readOnly: false,
  input: z.object({ command: z.string().min(1), timeout_seconds: z.number().min(1).max(21_600).optional() }),
  async run({ command, timeout_seconds = DEFAULT_TIMEOUT_SECONDS }, { workbench, permission }) {
    const result = await workbench.run(command, {
      writable: permission === "shell",
      timeoutMs: timeout_seconds * 1000,
    });
    if (result.exitCode !== 0) throw new ToolError(describeRun(result));
    return describeRun(result);
  },
});

export const search = defineTool({
  name: "search",
  description:
    "Find lines by extended regular expression, in files that git does not ignore. `path` is a folder or glob.",
  needs: "read",
  readOnly: true,
  input: z.object({ pattern: z.string().min(1), path: z.string().optional() }),
  async run({ pattern, path }, { workbench }) {
    const command = `git -c core.quotePath=false grep --untracked -InE -e ${shellQuote(pattern)} -- ${shellQuote(path || ".")}`;
    const result = await workbench.run(command, { writable: false, timeoutMs: 60_000, bare: true });
    if (result.exitCode === 1) return "No matches.";
    if (result.exitCode !== 0) throw new ToolError(describeRun(result));
    const lines = result.output.trimEnd().split("\n");
    const more =
      lines.length > MAX_MATCHES
        ? [`[Only the first ${MAX_MATCHES} matches are shown. Narrow the search.]`]
        : [];
    return [...lines.slice(0, MAX_MATCHES).map((line) => line.slice(0, 300)), ...more].join("\n");
  },
});

export const runSetup = defineTool({
  name: "run_setup",
  description:
    "Install dependencies again, with the network open. To add one, edit the manifest and then call this.",
  needs: "shell",
  readOnly: false,
  input: z.object({}),
  async run(_input, { workbench }) {
    const failure = await workbench.setUpAgain();
    if (failure) throw new ToolError(failure);
    return "Set-up succeeded.";
  },
});
