import { rewriteNodes, visibleMarkdown } from "./markdown.ts";
import { code, nearest } from "./words.ts";

export type Command =
  | { name: "review"; full: boolean }
  | { name: "fix"; instruction: string }
  | { name: "override"; reason: string }
  | { name: "approve"; force: boolean }
  | { name: "revise"; note: string }
  | { name: "ask"; question: string; workflow?: string }
  | { name: "budget"; usd: number }
  | { name: "merge" }
  | { name: "retry" | "cancel" | "status" | "help" }
  | { name: "invalid"; problem: string }
  // These come from the App itself, never from a comment.
  | { name: "take" }
  | { name: "dequeued" }
  | { name: "merge-group"; sha: string };

/** A command and where it came from: a comment, a review, a check's button, a parent issue or the operator. */
export interface Order {
  id: string;
  by: string;
  at: number;
  authorised: boolean;
  command: Command;
  /** The commit that it was given for, where GitHub says. */
  sha?: string | undefined;
  /** Where to answer. An order that no person typed gets no answer. */
  replyTo?: number | undefined;
  comment?: { kind: "issue" | "review"; id: number };
  /** Its comment bears WorkTrain's reaction, though the store has no record of that. */
  heardBefore?: boolean;
}

const USAGE = {
  review: ["review [full]", "Review the pull request again. `full` reads all of it, not only what is new."],
  fix: ["fix [instruction]", "Fix the review's findings, or do what the instruction says."],
  merge: ["merge", "Merge this commit once its review and checks pass."],
  override: ["override <reason>", "Pass the check for this commit only, and record why."],
  approve: ["approve [--force]", "Approve the plan, or a change to protected paths."],
  revise: ["revise <note>", "Make a new version of the plan."],
  ask: ["ask <question>", "Get an answer from the code, with references."],
  retry: ["retry", "Go on from where the work stopped."],
  cancel: ["cancel", "Stop the work and the spending."],
  budget: ["budget <usd>", "Set the total that this item and its tasks may spend."],
  status: ["status", "Say where things stand."],
  help: ["help", "List the commands."],
} as const;

type Name = keyof typeof USAGE;

export const HELP = [
  "| Command | What it does |",
  "| --- | --- |",
  ...Object.values(USAGE).map(([usage, meaning]) => `| \`/worktrain ${usage}\` | ${meaning} |`),
].join("\n");

const MAX_COMMANDS = 5;
const MAX_ARGUMENT = 8000;
const MAX_BUDGET_USD = 100_000;
const QUOTED = new Set(["blockquote", "code", "inlineCode", "html"]);

export function mayHoldCommand(text: string): boolean {
  return /\/worktrain/i.test(text);
}

/** The commands in a comment: at the start of a line, outside quotes and code. Text runs on to the next one. */
export function parseCommands(comment: string): Command[] {
  if (!mayHoldCommand(comment)) return [];
  const text = visibleMarkdown(comment);
  const masked = rewriteNodes(text, (node, source) =>
    QUOTED.has(node.type) ? "#".repeat(source.length) : undefined,
  );
  const starts = [...masked.matchAll(/^ {0,3}\/worktrain(?=\s|$)/gim)].slice(0, MAX_COMMANDS);
  return starts.map((match, index) => {
    const rest = text.slice(match.index + match[0].length, starts[index + 1]?.index);
    const [, word = "", argument = ""] = /^[^\S\n]*(\S*)([^]*)$/.exec(rest) ?? [];
    return parseCommand(word.toLowerCase().replace(/[.,:!]$/, "") || "help", argument);
  });
}

function parseCommand(word: string, argument: string): Command {
  if (!Object.hasOwn(USAGE, word)) {
    const best = nearest(word, Object.keys(USAGE)) ?? "help";
    return {
      name: "invalid",
      problem: `${code(word.slice(0, 40))} is no command. Did you mean \`/worktrain ${best}\`?`,
    };
  }
  const name = word as Name;
  const text = argument.trim().slice(0, MAX_ARGUMENT);
  // Flags stand on the command's own line, so an e-mail's signature cannot be taken for one.
  const flag = (argument.split("\n")[0] ?? "").trim().toLowerCase();
  const misused: Command = { name: "invalid", problem: `Write \`/worktrain ${USAGE[name][0]}\`.` };
  switch (name) {
    case "review":
      return { name, full: /^(--)?full\b/.test(flag) };
    case "fix":
      return { name, instruction: text };
    case "override":
      return text ? { name, reason: text } : misused;
    case "approve":
      // Phones turn two hyphens into a dash.
      return { name, force: /^(--|[–—])force\b/.test(flag) };
    case "revise":
      return text ? { name, note: text } : misused;
    case "ask":
      return text ? { name, question: text } : misused;
    case "budget": {
      const usd = Number(/^\$?\s*(\d+(?:\.\d{1,2})?)\s*(?:usd|\$)?$/.exec(flag)?.[1]);
      return usd <= MAX_BUDGET_USD ? { name, usd } : misused;
    }
    case "merge":
      return { name };
    case "retry":
    case "cancel":
    case "status":
    case "help":
      return { name };
  }
}
