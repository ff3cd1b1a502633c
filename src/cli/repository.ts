import { resolve } from "node:path";
import { InputError, messageOf } from "../core/errors.ts";
import { git, records } from "../system/git.ts";

/** The top of the git repository that holds `path`. */
export async function repositoryRoot(path: string): Promise<string> {
  try {
    const cwd = resolve(path);
    await git(["rev-parse", "--verify", "HEAD"], { cwd });
    const bare = (await git(["rev-parse", "--is-bare-repository"], { cwd })) === "true";
    return bare ? cwd : await git(["rev-parse", "--show-toplevel"], { cwd });
  } catch (error) {
    const cause = messageOf(error).includes("ENOENT")
      ? "no such folder, or git is not installed"
      : messageOf(error);
    throw new InputError(`${path} must be a git repository with at least one commit (${cause}).`);
  }
}

/** Every folder that holds this repository's files or history: its worktrees, and the `.git` that they share. */
export async function foldersOf(cwd: string): Promise<string[]> {
  const listed = records(await git(["worktree", "list", "--porcelain", "-z"], { cwd }));
  const worktrees = listed.flatMap((line) => /^worktree (.+)/s.exec(line)?.[1] ?? []);
  return [cwd, resolve(cwd, await git(["rev-parse", "--git-common-dir"], { cwd })), ...worktrees];
}
