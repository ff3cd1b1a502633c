import { InvalidArgumentError, Option } from "commander";
import { command, group, JSON_OUTPUT, parentCommand, REPO, UNSAFE } from "../program.ts";

const TASKS = ["--tasks <file>", "the file of tasks", "worktrain-tasks.yml"] as const;

function amount(flags: string, help: string, fallback: number): Option {
  const whole = flags.endsWith("<count>");
  return new Option(flags, help).default(fallback).argParser((text) => {
    if ((whole ? /^[1-9]\d{0,8}$/ : /^\d{1,6}(\.\d+)?$/).test(text)) return Number(text);
    throw new InvalidArgumentError(`Give a number such as ${fallback}.`);
  });
}

export function addBacktestCommands(): void {
  group("Backtest it:");
  parentCommand("eval", "measure how WorkTrain would have done on a repository's own history");
  command(
    "eval mine",
    "make tasks of past commits whose tests fail before and pass after",
    async () => (await import("./mine.ts")).mine,
    [
      REPO,
      TASKS,
      amount("--limit <count>", "how many tasks to find", 20),
      amount("--commits <count>", "how far back to look", 500),
      ["--force", "replace the file if it exists"],
      JSON_OUTPUT,
      UNSAFE,
    ],
  );
  command(
    "eval run",
    "score the agent and the reviewer on those tasks, or go on with a run",
    async () => (await import("./run.ts")).run,
    [
      REPO,
      TASKS,
      ["--out <file>", "where the run is kept", "worktrain-run.json"],
      amount("--max-usd <usd>", "the most that the whole run may spend", 25),
      JSON_OUTPUT,
      UNSAFE,
    ],
  );
  command("eval report <run>", "show a run's scores", async () => (await import("./report.ts")).report, [
    JSON_OUTPUT,
  ]);
  command(
    "eval compare <baseline> <candidate>",
    "compare two runs, and fail if the second is worse",
    async () => (await import("./report.ts")).compareRuns,
    [amount("--tolerance <points>", "how many percentage points worse a rate may be", 0), JSON_OUTPUT],
  );
}
