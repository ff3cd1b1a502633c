import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { MAX_POINTER_BYTES, parsePointer, startsLikePointer } from "../../core/checkout/lfs-pointer.ts";
import { filterProblem, type Uncommittable } from "../../core/checkout/uncommittable.ts";
import { isTreePath } from "../../core/paths.ts";
import { GitError, nulSeparated, records } from "../../system/git.ts";
import { entryIn, statIn, type Entry } from "../../system/tree-files.ts";
import { copyIndex } from "./inner-git.ts";
import type { Edit, GitIn, WorkTree } from "./work-tree.ts";

const NO_OBJECT = "0".repeat(40);

interface Drafted {
  tree: string;
  /** These are in the tree as they were checked out, or not at all. */
  refused: Uncommittable[];
}

type FileEdit = Edit & { now: Extract<Entry, { kind: "file" }> };

/** Builds a tree from what was checked out, the edits to it, and these new files. Git sees only private copies. */
export function draftTree(files: WorkTree, added: readonly string[]): Promise<Drafted> {
  return files.withScratch((indexes) =>
    files.withScratch(async (copies, git) => {
      const env = { GIT_INDEX_FILE: join(indexes, "index") };
      await copyIndex(files.index, env.GIT_INDEX_FILE);
      return new Draft(files, copies, (args, options) => git(args, { ...options, env })).write(added);
    }),
  );
}

class Draft {
  private readonly refused: Uncommittable[] = [];
  /** Index entries whose object is known already. */
  private readonly entries: string[] = [];
  /** Paths that git is to store by their attributes. */
  private readonly toAdd: string[] = [];

  constructor(
    private readonly files: WorkTree,
    private readonly copies: string,
    private readonly git: GitIn,
  ) {}

  async write(added: readonly string[]): Promise<Drafted> {
    const edits = [...(await this.files.edits(this.copies)), ...added.flatMap((path) => this.newFile(path))];
    const changed = edits.filter((edit): edit is FileEdit => this.sort(edit) === "has new content");
    await this.dropSubmodules();
    // First, so that a deleted .gitattributes no longer counts.
    await this.flush();
    await this.store(changed);
    await this.flush();
    return { tree: await this.git(["write-tree"]), refused: this.refused };
  }

  private newFile(path: string): Edit[] {
    if (path.endsWith("/")) this.refused.push({ path, why: "nested repository" });
    // The replacement character stands for bytes that are not UTF-8.
    else if (!isTreePath(path) || path.includes("\uFFFD")) this.refused.push({ path, why: "name" });
    else return [{ path, now: entryIn(this.files.root, path, this.copies), sameContent: false }];
    return [];
  }

  private sort({ path, now, sameContent }: Edit): "has new content" | "settled" {
    switch (now.kind) {
      case "file":
        if (!sameContent) return "has new content";
        this.put(path, now, this.files.tracked.get(path)?.sha);
        break;
      case "link":
        this.toAdd.push(path);
        break;
      case "missing":
      case "folder":
        this.remove(path);
        break;
      case "special":
      case "unreadable":
        this.refused.push({ path, why: now.kind });
    }
    return "settled";
  }

  /** A submodule goes when both its folder and its entry in .gitmodules do, as after `git rm`. */
  private async dropSubmodules(): Promise<void> {
    const { root, submodulePaths } = this.files;
    const gone = submodulePaths.filter((path) => !statIn(root, path)?.isDirectory());
    if (gone.length === 0) return;
    const listed = await this.files.withScratch(async (folder, git) =>
      entryIn(root, ".gitmodules", folder).kind === "file"
        ? git(["config", "--no-includes", "-z", "--list", "--file", ".gitmodules"]).catch(() => "")
        : "",
    );
    for (const path of gone) {
      if (listed.includes(`.path\n${path}\0`)) this.refused.push({ path, why: "submodule" });
      else this.remove(path);
    }
  }

  private async store(edits: FileEdit[]): Promise<void> {
    if (edits.length === 0) return;
    const input = nulSeparated(edits.map(({ path }) => path));
    const fields = records(
      await this.git(["check-attr", "-z", "--stdin", "filter", "working-tree-encoding"], { input }),
    );
    const verbatim = await this.storedWithCrlf(edits);
    for (const [index, edit] of edits.entries()) {
      const { path, now } = edit;
      // Each path has two answers of three fields: the path, the attribute and its value.
      const [filter = "", encoding] = [fields[index * 6 + 2], fields[index * 6 + 5]];
      const problem = now.size === 0 ? undefined : filterProblem(filter);
      if (problem === "lfs" || (await this.spoilsPointer(edit))) await this.storeInLfs(edit);
      else if (problem) this.refused.push({ path, why: problem });
      else if (verbatim.has(path))
        this.put(path, now, await this.git(["hash-object", "-w", "--no-filters", "--", path]));
      else if (encoding === "unspecified") this.toAdd.push(path);
      else await this.add([path]).catch((error: unknown) => this.refuseEncoding(path, error));
    }
  }

  private refuseEncoding(path: string, error: unknown): void {
    if (!(error instanceof GitError)) throw error;
    this.refused.push({ path, why: "encoding" });
  }

  /** Files that were committed with CRLF in spite of `text` or `eol`. Git would rewrite each of their lines. */
  private async storedWithCrlf(edits: FileEdit[]): Promise<Set<string>> {
    const paths = edits.map(({ path }) => path).filter((path) => this.files.tracked.has(path));
    const found = new Set<string>();
    // A command line has a limited length.
    for (let start = 0; start < paths.length; start += 200) {
      const args = [
        "--literal-pathspecs",
        "ls-files",
        "-z",
        "--eol",
        "--",
        ...paths.slice(start, start + 200),
      ];
      for (const line of records(await this.git(args)))
        if (/^i\/(crlf|mixed) +w\/\S* +attr\/text( |\t)/.test(line))
          found.add(line.slice(line.indexOf("\t") + 1));
    }
    return found;
  }

  /** Taking a path out of LFS does not make an edited pointer a good file. */
  private async spoilsPointer({ path }: FileEdit): Promise<boolean> {
    return (
      this.files.pointers.has(path) && startsLikePointer(await readFile(join(this.copies, path), "latin1"))
    );
  }

  /** Nothing can be uploaded, so only content that LFS holds already will do: that of a moved or copied file. */
  private async storeInLfs({ path, now }: FileEdit): Promise<void> {
    const { pointers, tracked } = this.files;
    const text = now.size < MAX_POINTER_BYTES ? await readFile(join(this.copies, path), "utf8") : "";
    const oid = parsePointer(text)?.oid ?? now.sha256;
    const [known] = [...pointers].find(([, pointer]) => pointer.oid === oid) ?? [];
    if (known === undefined) this.refused.push({ path, why: "lfs" });
    else this.put(path, now, tracked.get(known)?.sha);
  }

  private put(path: string, { executable }: FileEdit["now"], sha = ""): void {
    this.entries.push(`${executable ? "100755" : "100644"} ${sha}\t${path}`);
  }

  private remove(path: string): void {
    this.entries.push(`0 ${NO_OBJECT}\t${path}`);
  }

  private async flush(): Promise<void> {
    const input = nulSeparated(this.entries.splice(0));
    if (input) await this.git(["update-index", "--replace", "-z", "--index-info"], { input });
    await this.add(this.toAdd.splice(0));
  }

  private async add(paths: string[]): Promise<void> {
    if (paths.length > 0)
      await this.git(["update-index", "--add", "--replace", "-z", "--stdin"], { input: nulSeparated(paths) });
  }
}
