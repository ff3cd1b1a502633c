import { z } from "zod";

export const MAX_PROOF_ENTRIES = 100;

const path = z.string().max(4096);

/** What the Action found out about a change by running it. Nothing here comes from the agent. */
export const proofSchema = z.object({
  /** The gates on the base, to tell a failure that was already there from a regression. */
  before: z.array(z.object({ command: z.string().max(4000), passed: z.boolean() })).max(100),
  /** What the gates did with only the new and changed tests applied to the base. */
  redGreen: z.enum([
    "red then green",
    "passes without the change",
    "no test",
    "base already fails",
    "not run",
  ]),
  /** For a red: the gate that failed twice with only the tests applied, and what it printed. */
  red: z.object({ command: z.string().max(4000), output: z.string().max(20_000) }).optional(),
  tests: z.array(path).max(MAX_PROOF_ENTRIES),
  /** Deleted or skipped tests, and edits to what the gates run. Such a change never merges without a person. */
  weakened: z
    .array(z.object({ path, what: z.enum(["test deleted", "test skipped", "gate edited"]) }))
    .max(MAX_PROOF_ENTRIES),
});

export type Proof = z.output<typeof proofSchema>;

type Gates = Proof["before"];

/** A gate that passes on the base and fails once the tests are applied. Of several, the last is likeliest to be a test. */
export function redGate<Gate extends Gates[number]>(
  before: Gates,
  withTests: readonly Gate[],
): Gate | undefined {
  return withTests.findLast(
    ({ command, passed }) => !passed && before.some((gate) => gate.command === command && gate.passed),
  );
}

export function redGreen(before: Gates, withTests: Gates): Proof["redGreen"] {
  if (redGate(before, withTests)) return "red then green";
  if (before.some(({ passed }) => !passed)) return "base already fails";
  // Where set-up failed, no gate had its say.
  const allRan = before.every(({ command }) => withTests.some((gate) => gate.command === command));
  return before.length > 0 && allRan ? "passes without the change" : "not run";
}

/** Whose fault a failed gate is, in words for the agent and for a person. */
export function blame(command: string, before: Gates): string {
  const onBase = before.find((gate) => gate.command === command)?.passed;
  if (onBase === false) return "This fails on the base too, without the change.";
  if (onBase || before.every(({ passed }) => passed)) return "This passes on the base: it is a regression.";
  return "The base fails in another way, so this could not be compared.";
}
