import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

const cache = fileURLToPath(new URL("../.cache", import.meta.url));

/** Keeps one file of an npm package as `.cache/<name>`, unless it is there already. */
export function cacheFile(name, { from, member }) {
  const target = join(cache, name);
  if (existsSync(target)) return;
  mkdirSync(dirname(target), { recursive: true });
  const cwd = mkdtempSync(join(cache, "download-"));
  const archive = execFileSync("npm", ["pack", "--silent", from], { cwd, encoding: "utf8" }).trim();
  execFileSync("tar", ["xzf", archive, `package/${member}`], { cwd });
  renameSync(join(cwd, "package", member), target);
  rmSync(cwd, { recursive: true });
}
