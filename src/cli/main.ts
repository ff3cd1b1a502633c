import { command, group, run } from "./program.ts";

const JSON_OUTPUT = ["--json", "print JSON"] as const;
const REPO = ["--repo <dir>", "the git repository", "."] as const;
const UNSAFE = [
  "--unsafe-no-sandbox",
  "run commands with no sandbox: they can read your files and the model key",
] as const;

group("Try it:");
command(
  "demo",
  "take a sample issue to a merge, on a simulated GitHub with a scripted model",
  async () => (await import("./demo.ts")).demo,
  [JSON_OUTPUT, UNSAFE],
);
command(
  "local",
  "run a simulated GitHub, the App and a runner on a copy of a repository, until stopped",
  async () => (await import("./local.ts")).local,
  [REPO, JSON_OUTPUT, UNSAFE],
);

group("Set it up:");
command(
  "start",
  "run the App; with no credentials, serve the page that registers one",
  async () => (await import("./start.ts")).start,
);

group("Work in a repository:");

await run();
