import type { Proof } from "./proof.ts";
import { code, codeList } from "./words.ts";

/** The proof in sentences, for the reviewer and for people alike. `reason` is the agent's, for having no test. */
export function proofLines({ redGreen, tests, weakened }: Proof, reason?: string): string[] {
  const excuse = reason ? ` The agent says: ${reason}` : "";
  const summary = {
    "red then green": `Red, then green: with only ${codeList(tests)} applied to the base the gates fail, and with the whole change they pass.`,
    "passes without the change": `No proof: the gates pass with only ${codeList(tests)} applied to the base, so these tests do not show the change.${excuse}`,
    "no test": `No proof: the change adds or changes no test.${excuse}`,
    "base already fails": "No proof from the tests: the gates fail on the base even without them.",
    "not run": "No proof: the tests could not be run against the base.",
  }[redGreen];
  return [summary, ...weakened.map(({ path, what }) => `Needs a person: ${what} in ${code(path)}.`)];
}
