import { createHash } from "node:crypto";
import { distance } from "fastest-levenshtein";

export function plural(count: number, noun: string, many = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`;
}

export function dollars(usd: number): string {
  return usd > 0 && usd < 0.005 ? "under $0.01" : `$${usd.toFixed(2)}`;
}

export function shortSha(sha: string): string {
  return sha.slice(0, 7);
}

/** A code span that holds any text, backticks and line breaks included. */
export function code(text: string): string {
  const line = text.replace(/\s*[\r\n]\s*/g, " ");
  const ticks = "`".repeat(longestBacktickRun(line) + 1);
  return ticks.length > 1 ? `${ticks} ${line} ${ticks}` : `\`${line}\``;
}

export function codeBlock(text: string, language = ""): string {
  const fence = "`".repeat(Math.max(3, longestBacktickRun(text) + 1));
  return `${fence}${language}\n${text}\n${fence}`;
}

function longestBacktickRun(text: string): number {
  return (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);
}

export function codeList(names: readonly string[], most = 10): string {
  const shown = names.slice(0, most).map(code).join(", ");
  return names.length > most ? `${shown} and ${names.length - most} more` : shown;
}

export function nearest(word: string, choices: readonly string[]): string | undefined {
  const typed = word.slice(0, 100).toLowerCase();
  return choices.toSorted((a, b) => distance(typed, a) - distance(typed, b))[0];
}

/** Cuts text to a size in UTF-8 bytes, which is how GitHub counts, never inside a character. */
export function clip(text: string, maxBytes: number): string {
  const bytes = Buffer.from(text);
  if (bytes.length <= maxBytes) return text;
  return `${bytes.toString("utf8", 0, maxBytes - 3).replace(/\uFFFD+$/, "")}…`;
}

/** Keeps the start and the longer end, where a failing command says why. */
export function clipMiddle(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text;
  const kept = maxLength - 60;
  const head = text.slice(0, Math.floor(kept / 3)).replace(/[\uD800-\uDBFF]$/u, "");
  const tail = text.slice(head.length - kept).replace(/^[\uDC00-\uDFFF]/u, "");
  return `${head}\n[… ${text.length - kept} characters left out …]\n${tail}`;
}

export function slug(title: string): string {
  const words = title.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  return (words.match(/[a-z0-9]+/g) ?? ["issue"]).join("-").slice(0, 40).replace(/-$/, "");
}

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 12);
}
