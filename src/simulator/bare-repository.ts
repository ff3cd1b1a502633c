import { appendFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { LRUCache } from "lru-cache";
import { GitError, gitSync, records, type GitOptions } from "../system/git.ts";
import { parseDiff } from "./diff.ts";
import {
  NO_COMMIT,
  type Commit,
  type FileChange,
  type GitStore,
  type TreeChange,
  type TreeEntry,
} from "./git-store.ts";

const LOG = ["log", "-z", "--format=%H%n%T%n%P%n%an%n%ae%n%aI%n%B"];

/** An option, or objects named by id alone: `id`, `id..id`, `id^{type}` or `id:path`. */
const TIMELESS = /^(-.*|[0-9a-f]{40}(\.{2,3}[0-9a-f]{40}|\^\{\w+\}|:.*)?)$/;
const MAX_REMEMBERED_CHARACTERS = 32 * 1024 * 1024;

const CONFIG = `
[http]
  receivepack = true
[uploadpack]
  allowReachableSHA1InWant = true
[receive]
  hideRefs = refs/pull
  autogc = false
`;

/** A real git repository, on disk. */
export class BareRepository implements GitStore {
  private readonly answers = new LRUCache<string, string>({
    maxSize: MAX_REMEMBERED_CHARACTERS,
    sizeCalculation: (answer, key) => answer.length + key.length,
  });

  private constructor(readonly directory: string) {}

  static copyOf(source: string, directory: string): BareRepository {
    const clone = ["clone", "--quiet", "--bare", "--no-hardlinks", "--template=", "--", source, directory];
    gitSync(clone, { cwd: dirname(directory) });
    appendFileSync(join(directory, "config"), CONFIG);
    const copy = new BareRepository(directory);
    if (copy.attempt(["symbolic-ref", "HEAD"]) === undefined) {
      // The source was on no branch.
      copy.git(["update-ref", "refs/heads/main", "HEAD"]);
      copy.git(["symbolic-ref", "HEAD", "refs/heads/main"]);
    }
    return copy;
  }

  git(args: readonly string[], options: Omit<GitOptions, "cwd"> = {}): string {
    return gitSync(args, { ...options, cwd: this.directory })
      .toString()
      .replace(/\n$/, "");
  }

  /** The output, or nothing where git says no. */
  private attempt(args: readonly string[]): string | undefined {
    const key = args.join("\0");
    try {
      const answer = this.answers.get(key) ?? this.git(args);
      // What is asked about objects by id alone never changes, and starting git is most of a request's cost.
      if (args.slice(1).every((arg) => TIMELESS.test(arg)) && /[0-9a-f]{40}/.test(key))
        this.answers.set(key, answer);
      return answer;
    } catch (error) {
      if (error instanceof GitError) return undefined;
      throw error;
    }
  }

  defaultBranch(): string {
    return this.git(["symbolic-ref", "--short", "HEAD"]);
  }

  branches(): Map<string, string> {
    const lines = this.git(["for-each-ref", "--format=%(refname:lstrip=2) %(objectname)", "refs/heads"]);
    return new Map(lines.split("\n").flatMap((line) => (line ? [line.split(" ") as [string, string]] : [])));
  }

  setRef(ref: string, sha: string | undefined): void {
    this.git(sha ? ["update-ref", ref, sha] : ["update-ref", "-d", ref]);
  }

  resolve(name: string): string | undefined {
    const id = this.attempt(["rev-parse", "--verify", "--quiet", "--end-of-options", name]);
    return id !== undefined && id === name && this.attempt(["cat-file", "-e", id]) === undefined
      ? undefined
      : id;
  }

  blob(name: string): Buffer | undefined {
    const output = gitSync(["cat-file", "--batch"], { cwd: this.directory, input: `${name}\n` });
    const start = output.indexOf("\n") + 1;
    return / blob \d+\n$/.test(output.toString("utf8", 0, start)) ? output.subarray(start, -1) : undefined;
  }

  commit(name: string): Commit | undefined {
    return this.log("-1", `${name}^{commit}`)[0];
  }

  commitsBetween(base: string, head: string): Commit[] {
    const tip = this.commit(head);
    return tip?.parents.join() === base ? [tip] : this.log("--topo-order", `${base}..${head}`).reverse();
  }

  history(head: string): Commit[] {
    return this.log("--date-order", head);
  }

  private log(option: string, revisions: string): Commit[] {
    return records(this.attempt([...LOG, option, "--end-of-options", revisions, "--"]) ?? "").map((text) => {
      const [sha = "", tree = "", parents = "", name = "", email = "", date = "", ...message] =
        text.split("\n");
      return {
        sha,
        tree,
        parents: parents.split(" ").filter(Boolean),
        author: { name, email, date: new Date(date).toISOString().replace(".000", "") },
        message: message.join("\n").trimEnd(),
      };
    });
  }

  entries(tree: string, recursive: boolean): TreeEntry[] {
    const listing = this.attempt(["ls-tree", "-z", "--long", ...(recursive ? ["-r", "-t"] : []), tree]);
    return records(listing ?? "").map((record) => {
      const tab = record.indexOf("\t");
      const [mode = "", type = "", sha = "", size] = record.slice(0, tab).split(/ +/);
      return {
        path: record.slice(tab + 1),
        mode,
        type,
        sha,
        ...(type === "blob" && { size: Number(size) }),
      };
    });
  }

  writeBlob(content: Uint8Array | string): string {
    return this.git(["hash-object", "-w", "--stdin"], { input: content });
  }

  writeTree(base: string | undefined, changes: TreeChange[]): string {
    const env = { GIT_INDEX_FILE: join(this.directory, "scratch-index") };
    try {
      this.git(["read-tree", base ?? "--empty"], { env });
      const input = changes
        .map(({ path, mode, sha }) => `${sha ? `${mode} ${sha}` : `0 ${NO_COMMIT}`}\t${path}\0`)
        .join("");
      this.git(["update-index", "--replace", "-z", "--index-info"], { env, input });
      return this.git(["write-tree"], { env });
    } finally {
      rmSync(env.GIT_INDEX_FILE, { force: true });
    }
  }

  writeCommit({ tree, parents, message, author }: Omit<Commit, "sha">): string {
    const env = {
      GIT_AUTHOR_NAME: author.name,
      GIT_AUTHOR_EMAIL: author.email,
      GIT_AUTHOR_DATE: author.date,
      GIT_COMMITTER_NAME: "GitHub",
      GIT_COMMITTER_EMAIL: "noreply@github.com",
      GIT_COMMITTER_DATE: author.date,
    };
    return this.git(["commit-tree", tree, ...parents.flatMap((parent) => ["-p", parent])], {
      env,
      input: message,
    });
  }

  mergeBase(one: string, other: string): string | undefined {
    if (this.commit(other)?.parents.includes(one)) return one;
    return this.attempt(["merge-base", "--end-of-options", one, other]);
  }

  isAncestor(ancestor: string, of: string): boolean {
    const base = this.mergeBase(ancestor, of);
    return base !== undefined && base === this.commit(ancestor)?.sha;
  }

  mergeTree(base: string, head: string): string | undefined {
    if (this.isAncestor(base, head)) return this.commit(head)?.tree;
    return this.attempt(["merge-tree", "--write-tree", base, head])?.split("\n")[0];
  }

  changes(base: string, head: string): FileChange[] {
    return parseDiff(
      this.attempt(["diff", "--raw", "--patch", "-z", "--no-abbrev", "-M", `${base}...${head}`]) ?? "",
    );
  }

  copy(name: string): BareRepository {
    return BareRepository.copyOf(this.directory, join(dirname(this.directory), `${name}.git`));
  }

  fetch(from: this, sha: string): void {
    this.git(["fetch", "--quiet", "--no-tags", "--no-auto-gc", from.directory, sha]);
  }
}
