import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError } from "../core/errors.ts";
import { packageFile } from "../system/package-files.ts";

// Each command is loaded when it is run, so that `--help` is quick.

const { version, description } = JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as {
  version: string;
  description: string;
};
const program = new Command("worktrain")
  .description(description)
  .version(version)
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

const UNSAFE = [
  "--unsafe-no-sandbox",
  "run commands with no sandbox: they can read your files and the model key",
] as const;

program
  .command("start")
  .description("run the App; with no credentials, serve the page that registers one")
  .action(async () => (await import("./start.ts")).start());

program
  .command("demo")
  .description("take a sample issue to a merge, on a simulated GitHub with a scripted model")
  .option("--json", "end with one line of JSON")
  .option(...UNSAFE)
  .action(async (flags: { json?: boolean; unsafeNoSandbox?: boolean }) =>
    (await import("./demo.ts")).demo(flags),
  );

program
  .command("local")
  .description("run a simulated GitHub, the App and a runner on a copy of a repository, until stopped")
  .option("--repo <dir>", "the git repository to copy", ".")
  .option("--json", "print one line of JSON when ready")
  .option(...UNSAFE)
  .action(async (flags: { repo: string; json?: boolean; unsafeNoSandbox?: boolean }) =>
    (await import("./local.ts")).local(flags),
  );

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
  console.error(error instanceof InputError ? `worktrain: ${error.message}` : error);
  process.exit(error instanceof InputError ? 2 : 1);
}
