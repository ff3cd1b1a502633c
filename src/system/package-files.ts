import { join } from "node:path";
import { fileURLToPath } from "node:url";

// This module is two folders deep wherever it runs: in src/system, dist/cli and dist/action.
const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** The path of a file that ships with WorkTrain. */
export function packageFile(...parts: string[]): string {
  return join(ROOT, ...parts);
}
