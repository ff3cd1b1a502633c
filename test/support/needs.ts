import { existsSync } from "node:fs";
import { sandboxProblem } from "../../src/action/shell-setup.ts";
import { packageFile } from "../../src/system/package-files.ts";

/** Whether a suite can run. If not, it says why; in CI, where nothing may be skipped, it fails. */
export function available(what, problem) {
  if (!problem) return true;
  if (process.env.WORKTRAIN_NO_SKIPS) throw new Error(`${what} is needed: ${problem}`);
  console.warn(`Skipping what needs ${what}: ${problem}`);
  return false;
}

let sandbox;

export function hasSandbox() {
  sandbox ??= sandboxProblem().then((problem) => available("the sandbox (bubblewrap)", problem));
  return sandbox;
}

export const OPENAPI_FILE = packageFile(".cache", "github-openapi.json");

export function hasOpenApi() {
  return available(
    "GitHub's REST schema",
    !existsSync(OPENAPI_FILE) && "run `node scripts/fetch-openapi.js`",
  );
}
