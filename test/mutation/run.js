// Runs Stryker on the rules. Few people need it, so it is installed on first use. Arguments are passed on.
import { execFileSync, spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

// Stryker 10 needs Node 22.
const VERSION = "9.6.1";
const FOLDER = `.cache/stryker/${VERSION}`;
const STRYKER = `${FOLDER}/node_modules/@stryker-mutator/core/bin/stryker.js`;

process.chdir(fileURLToPath(new URL("../..", import.meta.url)));
if (!existsSync(STRYKER)) {
  const flags = ["--prefix", FOLDER, "--ignore-scripts", "--no-audit", "--no-fund"];
  execFileSync("npm", ["install", ...flags, `@stryker-mutator/core@${VERSION}`], { stdio: "inherit" });
}
const args = [STRYKER, "run", "test/mutation/stryker.config.js", ...process.argv.slice(2)];
process.exitCode = spawnSync(process.execPath, args, { stdio: "inherit" }).status ?? 1;
