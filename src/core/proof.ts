import { z } from "zod";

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
  tests: z.array(path).max(100),
  /** Deleted or skipped tests, and edits to what the gates run. Such a change never merges without a person. */
  weakened: z
    .array(z.object({ path, what: z.enum(["test deleted", "test skipped", "gate edited"]) }))
    .max(100),
});

export type Proof = z.output<typeof proofSchema>;
