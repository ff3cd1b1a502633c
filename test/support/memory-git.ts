// Git in memory, for tests that make too many requests to start a process for each.
// Blob ids are git's own. Tree and commit ids are not, and two changes to one file always conflict.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { packageFile } from "../../src/system/package-files.ts";

const hash = (...parts) => parts.reduce((sum, part) => sum.update(part), createHash("sha1")).digest("hex");

export class MemoryGit {
  #blobs = new Map();
  /** Each tree is flat: a map from a file's whole path to "<mode> <id>". */
  #trees = new Map();
  #commits = new Map();
  #refs = new Map();

  /** A repository with these files on `main`. */
  constructor(files) {
    this.setRef("refs/heads/main", this.commitFiles(undefined, files, "Start"));
  }

  commitFiles(parent, files, message) {
    const changes = Object.entries(files).map(([path, text]) => ({
      path,
      mode: "100644",
      sha: this.writeBlob(text),
    }));
    const author = { name: "A person", email: "person@example.com", date: "2026-01-01T00:00:00Z" };
    const tree = this.writeTree(parent, changes);
    return this.writeCommit({ tree, parents: parent ? [parent] : [], message, author });
  }

  defaultBranch() {
    return "main";
  }

  branches() {
    const heads = [...this.#refs].filter(([ref]) => ref.startsWith("refs/heads/"));
    return new Map(heads.map(([ref, sha]) => [ref.slice("refs/heads/".length), sha]));
  }

  setRef(ref, sha) {
    if (sha) this.#refs.set(ref, sha);
    else this.#refs.delete(ref);
  }

  resolve(name) {
    const [, revision, suffix, path] = /^([^:^]*)(\^\{tree\}|:(.*))?$/.exec(name);
    const known = [this.#commits, this.#trees, this.#blobs].some((objects) => objects.has(revision));
    const ref = revision === "HEAD" ? "main" : revision;
    const id = known ? revision : (this.#refs.get(ref) ?? this.#refs.get(`refs/heads/${ref}`));
    if (!suffix || !id) return id;
    const tree = this.#commits.get(id)?.tree ?? id;
    const files = this.#trees.get(tree);
    if (!path || !files) return files && tree;
    if (files.has(path)) return files.get(path).split(" ")[1];
    const inside = [...files].filter(([file]) => file.startsWith(`${path}/`));
    return inside.length > 0
      ? this.#saveTree(inside.map(([file, entry]) => [file.slice(path.length + 1), entry]))
      : undefined;
  }

  blob(name) {
    return this.#blobs.get(this.resolve(name));
  }

  commit(name) {
    return this.#commits.get(this.resolve(name));
  }

  entries(tree, recursive) {
    const files = this.#files(tree);
    const names = new Set([...files.keys()].map((path) => path.split("/")[0]));
    return [...names].flatMap((path) => {
      const sha = this.resolve(`${tree}:${path}`);
      if (files.has(path)) return [{ path, mode: files.get(path).split(" ")[0], type: "blob", sha }];
      const inside = recursive ? this.entries(sha, true) : [];
      const folder = { path, mode: "040000", type: "tree", sha };
      return [folder, ...inside.map((entry) => ({ ...entry, path: `${path}/${entry.path}` }))];
    });
  }

  writeBlob(content) {
    const bytes = Buffer.from(content);
    const id = hash(`blob ${bytes.length}\0`, bytes);
    this.#blobs.set(id, bytes);
    return id;
  }

  writeTree(base, changes) {
    const changed = changes.map(({ path, mode, sha }) => [path, sha && `${mode} ${sha}`]);
    return this.#saveTree([...(base ? this.#files(base) : []), ...changed]);
  }

  writeCommit({ tree, parents, author, message }) {
    const sha = hash(JSON.stringify([tree, parents, author, message]));
    this.#commits.set(sha, { sha, tree, parents, author, message: message.trimEnd() });
    return sha;
  }

  mergeBase(one, other) {
    const shared = this.#history(one);
    return [...this.#history(other)].findLast((sha) => shared.has(sha));
  }

  isAncestor(ancestor, of) {
    return this.#history(of).has(this.resolve(ancestor));
  }

  mergeTree(base, head) {
    const files = new Map(this.#files(base));
    for (const { path, before, after } of this.#differences(base, head)) {
      if (![before, after].includes(files.get(path))) return undefined;
      files.set(path, after);
    }
    return this.#saveTree(files);
  }

  commitsBetween(base, head) {
    const old = this.#history(base);
    return [...this.#history(head)].filter((sha) => !old.has(sha)).map((sha) => this.#commits.get(sha));
  }

  history(head) {
    return [...this.#history(head)].reverse().map((sha) => this.#commits.get(sha));
  }

  /** A fork shares its objects with its source, so there is nothing to fetch. */
  copy() {
    const fork = new MemoryGit({});
    [fork.#blobs, fork.#trees, fork.#commits] = [this.#blobs, this.#trees, this.#commits];
    fork.#refs = new Map([...this.#refs].filter(([ref]) => ref.startsWith("refs/heads/")));
    return fork;
  }

  fetch() {}

  changes(base, head) {
    const lines = (entry) =>
      this.#blobs
        .get(entry?.split(" ")[1])
        ?.toString()
        .match(/.*\n|.+/g) ?? [];
    const range = ({ length }) => `${Math.min(length, 1)},${length}`;
    return this.#differences(base, head).map(({ path, before, after }) => {
      const [old, fresh] = [lines(before), lines(after)];
      const body = [...old.map((line) => `-${line}`), ...fresh.map((line) => `+${line}`)].join("");
      return {
        path,
        status: before ? (after ? "modified" : "removed") : "added",
        sha: (after ?? before).split(" ")[1],
        additions: fresh.length,
        deletions: old.length,
        patch: `@@ -${range(old)} +${range(fresh)} @@\n${body.trimEnd()}`,
      };
    });
  }

  #files(name) {
    return this.#trees.get(this.resolve(`${name}^{tree}`));
  }

  /** A later entry replaces an earlier one, and an empty one removes the path. */
  #saveTree(entries) {
    const files = [...new Map(entries)].filter(([, entry]) => entry).sort(([a], [b]) => (a < b ? -1 : 1));
    const id = hash("tree", JSON.stringify(files));
    this.#trees.set(id, new Map(files));
    return id;
  }

  /** A commit and its ancestors, oldest first. */
  #history(name, seen = new Set()) {
    const commit = this.commit(name);
    if (!commit || seen.has(commit.sha)) return seen;
    for (const parent of commit.parents) this.#history(parent, seen);
    return seen.add(commit.sha);
  }

  #differences(base, head) {
    const [old, fresh] = [this.#files(this.mergeBase(base, head)), this.#files(head)];
    return [...new Set([...old.keys(), ...fresh.keys()])]
      .map((path) => ({ path, before: old.get(path), after: fresh.get(path) }))
      .filter(({ before, after }) => before !== after);
  }
}

/** A repository in which `writer` has write access, and a clean review is enough to merge. */
export function addMergingRepository(world, name, config = {}) {
  const files = {
    ".github/worktrain.yml": JSON.stringify({
      merge: { when: "clean" },
      budget: { daily_usd: 1000 },
      ...config,
    }),
    ".github/workflows/worktrain.yml": readFileSync(packageFile("templates", "worktrain.yml")),
  };
  const repo = world.addRepository(name, new MemoryGit(files));
  repo.roles.set("writer", "write");
  return repo;
}
