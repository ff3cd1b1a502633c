import { existsSync } from "node:fs";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { git, gitBytes, records } from "../system/git.ts";

/** With the user's own configuration, which says what is ignored, and with no refreshing of their index. */
function asTheUser(root: string, args: string[]): Promise<string> {
  const { XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL, GIT_CONFIG_NOSYSTEM } = process.env;
  const env = { HOME: homedir(), XDG_CONFIG_HOME, GIT_CONFIG_GLOBAL, GIT_CONFIG_NOSYSTEM };
  return git(["--no-optional-locks", "-c", "core.fsmonitor=false", ...args], {
    cwd: root,
    env,
    mayRefuse: true,
  });
}

/**
 * Commits a working tree as it stands, untracked files included, to a new bare repository in `directory` that
 * borrows its history and tags. Nothing is written to the tree or to its `.git`. What is in `hidden` is left out.
 */
export async function snapshot(root: string, directory: string, hidden: readonly string[]): Promise<string> {
  await mkdir(directory);
  const own = (args: string[], input: string | Buffer = ""): Promise<string> =>
    git(args, { cwd: directory, input });
  await own(["init", "--quiet", "--bare", "--template="]);
  const parent = await git(["rev-parse", "HEAD"], { cwd: root });
  await own(
    ["update-index", "-z", "--index-info"],
    await gitBytes(["ls-tree", "-r", "-z", parent], { cwd: root }),
  );

  const status = records(
    await asTheUser(root, [
      "status",
      "--porcelain",
      "-z",
      "--untracked-files=all",
      "--no-renames",
      "--ignore-submodules=dirty",
    ]),
  );
  const settings = await asTheUser(root, ["config", "--get-regexp", "^core\\.(autocrlf|filemode|symlinks)$"]);
  const flags = settings.split("\n").flatMap((line) => (line ? ["-c", line.replace(" ", "=")] : []));
  const update = (entries: string[], ...how: string[]): Promise<string> =>
    git([...flags, "update-index", ...how, "-z", "--stdin"], {
      cwd: root,
      env: { GIT_DIR: directory, GIT_WORK_TREE: root },
      input: entries.map((entry) => `${entry.slice(3)}\0`).join(""),
    });
  const isDeleted = (entry: string): boolean => /^(D[ D]|[^U]D)/.test(entry);
  const isHidden = (entry: string): boolean =>
    hidden.some((path) => `${join(root, entry.slice(3))}/`.startsWith(`${path}/`));
  await update(status.filter(isDeleted), "--force-remove");
  // A path that ends in a slash is another repository.
  await update(
    status.filter((entry) => !isDeleted(entry) && !entry.endsWith("/") && !isHidden(entry)),
    "--add",
    "--remove",
    "--replace",
  );

  // Borrowing comes after writing, because git would touch each borrowed object that it was about to write again.
  const tree = await own(["write-tree", "--missing-ok"]);
  const common = resolve(root, await git(["rev-parse", "--git-common-dir"], { cwd: root }));
  await writeFile(join(directory, "objects", "info", "alternates"), `${join(common, "objects")}\n`);
  if (existsSync(join(common, "shallow")))
    await copyFile(join(common, "shallow"), join(directory, "shallow"));
  const tags = await git(["for-each-ref", "--format=%(objectname) %(refname)", "refs/tags"], { cwd: root });
  if (tags) await writeFile(join(directory, "packed-refs"), `${tags}\n`);
  return own(["commit-tree", "-p", parent, "-m", "The working tree", tree]);
}
