import { chmodSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { onTestFinished } from "vitest";
import { gitSync } from "../../src/system/git.ts";

/** A folder that is removed when the test ends. */
export function scratch() {
  const directory = realpathSync(mkdtempSync(join(tmpdir(), "worktrain-test-")));
  onTestFinished(() => rmSync(directory, { recursive: true, force: true, maxRetries: 3 }));
  return directory;
}

/** A file is its content, `{ executable }`, `{ link }`, or null to delete it. */
export function writeFiles(directory, files) {
  for (const [name, file] of Object.entries(files)) {
    const path = join(directory, name);
    rmSync(path, { force: true });
    if (file === null) continue;
    mkdirSync(dirname(path), { recursive: true });
    if (typeof file.link === "string") symlinkSync(file.link, path);
    else writeFileSync(path, file.executable ?? file);
    if (file.executable) chmodSync(path, 0o755);
  }
}

export function gitIn(cwd, ...args) {
  return gitSync(args, { cwd }).toString().trim();
}

export function commitAll(directory, message = "A commit") {
  gitIn(directory, "add", "--all");
  gitIn(directory, "commit", "--quiet", "--allow-empty", "--message", message);
  return gitIn(directory, "rev-parse", "HEAD");
}

export function makeRepository(files) {
  const directory = scratch();
  gitIn(directory, "init", "--quiet", "--initial-branch=main");
  writeFiles(directory, files);
  commitAll(directory, "Start");
  return directory;
}
