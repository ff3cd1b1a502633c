import { readFileSync } from "node:fs";
import { Command, CommanderError, Option } from "commander";
import { InputError } from "../core/errors.ts";
import { packageFile } from "../system/package-files.ts";
import { fetchThroughProxy } from "../system/proxy.ts";
import { Failure } from "./failure.ts";

const { version, description } = JSON.parse(readFileSync(packageFile("package.json"), "utf8")) as {
  version: string;
  description: string;
};

const program = new Command("worktrain")
  .description(description)
  .version(version)
  .configureHelp({ showGlobalOptions: true })
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

/** Takes one object: the options, and the arguments by name. It sets `process.exitCode` to report failure. */
type Handler = (input: never) => Promise<void> | void;

/** Its flags, its help and its default; or a Commander option, for choices and parsers. */
type Flag = readonly [flags: string, help: string, fallback?: string] | Option;

export const JSON_OUTPUT = ["--json", "print JSON"] as const;
export const REPO = ["--repo <dir>", "the git repository", "."] as const;
export const UNSAFE = [
  "--unsafe-no-sandbox",
  "run commands with no sandbox: they can read your files and the model key",
] as const;

/** Lists the commands that follow under one heading in the help. */
export function group(heading: string): void {
  program.commandsGroup(heading);
}

/** Adds a command that only holds others. */
export function parentCommand(name: string, summary: string): void {
  program.command(name).description(summary);
}

/**
 * Adds a command, such as `why <item>`, or `effects retry <id>` below an earlier `effects`.
 * Its code is loaded only when it is run, so that `--help` is quick.
 */
export function command(
  usage: string,
  summary: string,
  load: () => Promise<Handler>,
  flags: Flag[] = [],
): void {
  const [first, ...rest] = usage.split(" ");
  const parent = program.commands.find((each) => each.name() === first);
  const added = (parent ? parent.command(rest.join(" ")) : program.command(usage)).description(summary);
  for (const flag of flags) {
    added.addOption(flag instanceof Option ? flag : new Option(flag[0], flag[1]).default(flag[2]));
  }
  added.action(async () => {
    const named = added.registeredArguments.map((each, index): [string, unknown] => [
      each.name(),
      added.processedArgs[index],
    ]);
    const handler = await load();
    const input = { ...added.optsWithGlobals<Record<string, unknown>>(), ...Object.fromEntries(named) };
    await handler(input as never);
  });
}

/** Exit codes: 0 done, 1 failed, 2 misuse. A person's mistake gets a sentence, and only a bug gets a stack. */
export async function run(): Promise<void> {
  // A reader such as `head` may stop early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
    process.exit();
  });
  try {
    await fetchThroughProxy();
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exit(error.exitCode === 0 ? 0 : 2);
    console.error(
      error instanceof InputError || error instanceof Failure ? `worktrain: ${error.message}` : error,
    );
    process.exit(error instanceof InputError ? 2 : 1);
  }
}
