import { inert, oneLine } from "../../core/markdown.ts";
import { proofLines } from "../../core/proof-words.ts";
import type { Proof } from "../../core/proof.ts";
import type { GateResult } from "../../core/gate-run.ts";
import type { LeftToCi } from "../../core/result.ts";
import { clip, code } from "../../core/words.ts";

type Block = string | false | undefined;

export function blocks(...parts: Block[]): string {
  return parts.filter(Boolean).join("\n\n");
}

export function table(header: string[], rows: string[][]): string {
  const line = (cells: string[]): string =>
    `| ${cells.map((cell) => cell.replace(/\|/g, "\\|")).join(" | ")} |`;
  return [header, header.map(() => "---"), ...rows].map(line).join("\n");
}

export function folded(summary: string, body: string): string {
  return `<details><summary>${summary}</summary>\n\n${body}\n\n</details>`;
}

/** A model's text on one line. The prefix keeps it from opening a block of its own. */
export function inertLine(text: string, maxBytes: number): string {
  return inert(`x ${clip(oneLine(text), maxBytes)}`).slice(2);
}

export function bullets(title: string, items: readonly string[] | undefined): Block {
  return !!items?.length && `**${title}**\n\n${items.map((item) => `- ${inertLine(item, 1000)}`).join("\n")}`;
}

export function gatesText(
  gates: readonly GateResult[],
  leftToCi: readonly LeftToCi[] = [],
  proof?: Proof,
): string {
  if (gates.length + leftToCi.length === 0)
    return "WorkTrain ran no gates: none are set in `verify` or could be detected, or CI is the gate.";
  return blocks(
    gates.length > 0 && gatesTable(gates, proof),
    bullets(
      "Left to CI. These fail on the base in WorkTrain's sandbox while its checks are green, so the change is not the cause",
      leftToCi.map(({ command, why }) => `${code(clip(command, 200))}: ${why}`),
    ),
  );
}

function gatesTable(gates: readonly GateResult[], proof?: Proof): string {
  const word = (passed: boolean | undefined): string =>
    passed === undefined ? "not run" : passed ? "✅ passed" : "❌ failed";
  const before = proof?.before.length ? proof.before : undefined;
  const rows = gates.map(({ command, passed, seconds }) => [
    code(clip(command, 200)),
    ...(before ? [word(before.find((gate) => gate.command === command)?.passed)] : []),
    word(passed),
    `${seconds.toFixed(1)} s`,
  ]);
  return table(["Gate", ...(before ? ["On the base"] : []), "Result", "Time"], rows);
}

export function proofList(proof: Proof, noTestReason?: string): Block {
  return bullets("Proof", proofLines(proof, noTestReason).slice(0, 20));
}
