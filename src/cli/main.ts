import { addBacktestCommands } from "./eval/commands.ts";
import { addOperatorCommands } from "./operate/commands.ts";
import { command, group, JSON_OUTPUT, REPO, run, UNSAFE } from "./program.ts";

const NO_APP = ["--no-app", "for a repository that uses the Action alone"] as const;
const POLL = ["--poll", "for an App that takes no webhooks, and so needs no public address"] as const;

group("Try it:");
command(
  "demo",
  "take a sample issue to a merge, on a simulated GitHub with a scripted model",
  async () => (await import("./demo.ts")).demo,
  [["--stay", "keep the console up afterwards"], JSON_OUTPUT, UNSAFE],
);
command(
  "try <task>",
  "rehearse a task on a copy of a repository with a real model, and leave the work on a local branch",
  async () => (await import("./try.ts")).tryTask,
  [REPO, JSON_OUTPUT, UNSAFE],
);
command(
  "local",
  "run a simulated GitHub, the App and a runner on a copy of a repository, until stopped",
  async () => (await import("./local.ts")).local,
  [REPO, JSON_OUTPUT, UNSAFE],
);

group("Set it up:");
command(
  "init",
  "read a repository's CI, and write the workflow, a configuration and an issue form into it",
  async () => (await import("./init.ts")).init,
  [
    REPO,
    NO_APP,
    ["--action <owner/repo@ref>", "where WorkTrain is hosted"],
    ["--force", "replace files that exist"],
    ["--verify", "then run set-up and the gates, without asking"],
    ["--no-verify", "do not offer to"],
    JSON_OUTPUT,
    UNSAFE,
  ],
);
command(
  "start",
  "run the App; with no credentials, serve the page that registers one",
  async () => (await import("./start.ts")).start,
  [POLL],
);
command(
  "doctor",
  "check this machine, the App and its repositories, and say how to mend what is wrong",
  async () => (await import("./doctor/index.ts")).doctor,
  [REPO, NO_APP, POLL, JSON_OUTPUT],
);

group("Work in a repository:");
command(
  "validate",
  "check the configuration and the agent workflows",
  async () => (await import("./validate.ts")).validate,
  [REPO, JSON_OUTPUT],
);
command(
  "verify",
  "run set-up and the gates in the sandbox, with no model, and explain a failure",
  async () => (await import("./verify.ts")).verify,
  [REPO, JSON_OUTPUT, UNSAFE],
);
command(
  "workflows",
  "show the agent workflows, and what starts each",
  async () => (await import("./workflows.ts")).workflows,
  [REPO, JSON_OUTPUT],
);
command(
  "review",
  "review the working tree against a base, with no GitHub",
  async () => (await import("./review.ts")).review,
  [REPO, ["--base <ref>", "what the change is judged against", "HEAD"], JSON_OUTPUT, UNSAFE],
);
command(
  "graph <file>",
  "file a task graph that you wrote, as an issue with sub-issues",
  async () => (await import("./graph.ts")).graph,
  [
    ["--repository <owner/name>", "where to file it (default: the remote named origin)"],
    ["--dry-run", "check it and show the order, and file nothing"],
    ["--no-start", "leave the issue unlabelled"],
    JSON_OUTPUT,
  ],
);

addBacktestCommands();
addOperatorCommands();

await run();
