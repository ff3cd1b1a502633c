import { withoutInvisibleCharacters } from "../../core/markdown.ts";
import { plural } from "../../core/words.ts";
import { environment, withoutWebhooks } from "../environment.ts";
import { colours, print } from "../output.ts";
import { repositoryRoot } from "../repository.ts";
import { examineApp } from "./app.ts";
import type { Finding } from "./findings.ts";
import { examineFiles, examineMachine } from "./machine.ts";

export async function doctor(flags: {
  repo: string;
  app: boolean;
  poll?: boolean;
  json?: boolean;
}): Promise<void> {
  const { app, poll = false } = flags;
  // The folder that an App runs in need not be a repository.
  const root = await repositoryRoot(flags.repo).catch((error: unknown) => {
    if (flags.repo !== "." || !app) throw error;
  });
  const checks = [
    ...(await examineMachine()),
    ...(root ? await examineFiles(root, { app }) : []),
    ...(app ? await examineApp(poll ? withoutWebhooks(environment()) : environment(), { poll }) : []),
  ];
  const failures = checks.filter(({ status }) => status === "failed").length;
  print({ ok: failures === 0, checks }, flags, () => describe(checks, failures));
  if (failures > 0) process.exitCode = 1;
}

const MARKS = { ok: colours.green("✓"), warning: colours.yellow("!"), failed: colours.red("✗") };

function describe(checks: Finding[], failures: number): string {
  const width = Math.max(...checks.map(({ check }) => check.length));
  const lines = checks.map((finding) => {
    const text = finding.status === "ok" ? finding.detail : `${finding.detail}\nFix: ${finding.fix}`;
    const indented = withoutInvisibleCharacters(text).replaceAll("\n", `\n${" ".repeat(width + 4)}`);
    return `${MARKS[finding.status]} ${finding.check.padEnd(width)}  ${indented}`;
  });
  const summary = failures > 0 ? `${plural(failures, "check")} failed.` : "No check failed.";
  return `${lines.join("\n")}\n\n${summary} Actions secrets cannot be checked from here.`;
}
