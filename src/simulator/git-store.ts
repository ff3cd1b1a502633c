export interface TreeEntry {
  path: string;
  mode: string;
  type: string;
  sha: string;
  /** Of a blob, in bytes. */
  size?: number;
}

/** A null id removes the path. */
export interface TreeChange {
  path: string;
  mode: string;
  sha: string | null;
}

export interface Commit {
  sha: string;
  tree: string;
  parents: string[];
  author: { name: string; email: string; date: string };
  message: string;
}

export interface FileChange {
  path: string;
  previousPath?: string | undefined;
  status: "added" | "removed" | "modified" | "renamed" | "changed";
  sha: string;
  additions: number;
  deletions: number;
  /** The hunks of a unified diff. A binary file has none. */
  patch?: string | undefined;
}

export const NO_COMMIT = "0".repeat(40);

/** All that the API asks of git. The calls block, which makes each request atomic, as it is on GitHub. */
export interface GitStore {
  defaultBranch(): string;
  branches(): Map<string, string>;
  /** Moves a ref, given by its full name, or deletes it when no commit is given. */
  setRef(ref: string, sha: string | undefined): void;
  /** The id that a name, `<name>^{tree}` or `<name>:<path>` stands for. */
  resolve(name: string): string | undefined;
  blob(name: string): Buffer | undefined;
  commit(name: string): Commit | undefined;
  entries(tree: string, recursive: boolean): TreeEntry[];
  writeBlob(content: Uint8Array | string): string;
  writeTree(base: string | undefined, changes: TreeChange[]): string;
  writeCommit(commit: Omit<Commit, "sha">): string;
  mergeBase(one: string, other: string): string | undefined;
  isAncestor(ancestor: string, of: string): boolean;
  /** The tree that merging gives, or nothing on a conflict. */
  mergeTree(base: string, head: string): string | undefined;
  /** The commits that `head` has and `base` lacks, oldest first. */
  commitsBetween(base: string, head: string): Commit[];
  /** A commit and its ancestors, newest first. */
  history(head: string): Commit[];
  /** What `head` changes since it left `base`. */
  changes(base: string, head: string): FileChange[];
  /** A separate repository with the same branches. */
  copy(name: string): GitStore;
  /** Takes a commit and its history from a copy. */
  fetch(from: this, sha: string): void;
}

/** The rules of `git check-ref-format`. */
export function isValidRef(ref: string): boolean {
  return !/[^!-~\u0080-\uffff]|[~^:?*[\\]|\.\.|@\{|\/\/|\/\.|\.lock(\/|$)|[/.]$/.test(ref);
}
