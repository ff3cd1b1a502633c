import { Option } from "commander";
import { command, group, JSON_OUTPUT } from "../program.ts";

const APP = [
  new Option("--url <url>", "the App's address, or its console link (default: this machine, at PORT)").env(
    "WORKTRAIN_URL",
  ),
  JSON_OUTPUT,
];
const IN_REPOSITORY = [["--repository <owner/name>", "only this repository"] as const, ...APP];

/** Adds the commands that watch and steer a running App. */
export function addOperatorCommands(): void {
  group("Watch a running App:");
  command(
    "status",
    "show what needs a person, and each item's stage",
    async () => (await import("./status.ts")).status,
    IN_REPOSITORY,
  );
  command(
    "tree",
    "show open items with their tasks",
    async () => (await import("./status.ts")).tree,
    IN_REPOSITORY,
  );
  command(
    "next",
    "show the queue, and what each item waits for",
    async () => (await import("./status.ts")).next,
    IN_REPOSITORY,
  );
  command(
    "why <item>",
    "give the reasons for an item's state",
    async () => (await import("./item.ts")).why,
    APP,
  );
  command(
    "logs <item>",
    "show an item's timeline and a job's transcript",
    async () => (await import("./item.ts")).logs,
    [["--job <id>", "the job (default: the last that ended)"], ...APP],
  );
  command(
    "report",
    "show throughput, success rate and cost",
    async () => (await import("./report.ts")).report,
    [
      ["--days <count>", "how far back to go", "30"],
      new Option("--csv", "print CSV that is safe in a spreadsheet").conflicts("json"),
      ...IN_REPOSITORY,
    ],
  );

  group("Steer it:");
  const controls = (): Promise<typeof import("./controls.ts")> => import("./controls.ts");
  command("pause", "start no job and merge nothing", async () => (await controls()).pause, IN_REPOSITORY);
  command("resume", "end a pause", async () => (await controls()).resume, IN_REPOSITORY);
  command("kill", "pause, and cancel every running job at once", async () => (await controls()).kill, APP);
  command(
    "effects",
    "list the writes that failed for good, or retry one",
    async () => (await controls()).effects,
    APP,
  );
  command("effects retry <item> <key>", "try one again", async () => (await controls()).retryEffect);
  command(
    "memory",
    "list what agents have learnt, or delete a lesson",
    async () => (await controls()).memory,
    IN_REPOSITORY,
  );
  command("memory delete <id>", "forget a lesson", async () => (await controls()).deleteLesson);
  command("export", "print the store as JSON Lines", async () => (await import("./transfer.ts")).exportLines);
  command(
    "import <file>",
    "fill an empty store from an export (- reads standard input)",
    async () => (await import("./transfer.ts")).importLines,
    [JSON_OUTPUT],
  );
}
