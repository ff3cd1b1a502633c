import { mkdir, mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { Place } from "../../agent/sandbox/shell.ts";
import { filterProblem, NEVER_COMMITTED, type Uncommittable } from "../../core/checkout/uncommittable.ts";
import { records } from "../../system/git.ts";
import { removeFolder } from "../../system/remove-folder.ts";
import { statIn, writeIn } from "../../system/tree-files.ts";
import { Authorship } from "./authorship.ts";
import { draftTree } from "./draft.ts";
import type { GitStore } from "./git-store.ts";
import { exactPattern } from "./inner-git.ts";
import { WorkTree } from "./work-tree.ts";

/** One commit's files on disk, with a home and a temporary folder that nothing else shares. */
export class Checkout {
  private readonly authorship: Authorship;

  private constructor(
    private readonly files: WorkTree,
    private readonly directory: string,
    readonly place: Place,
  ) {
    this.authorship = new Authorship(place.tree, join(directory, "clock"));
  }

  static async create(store: GitStore, commit: string, parent: string): Promise<Checkout> {
    const directory = await mkdtemp(join(parent, "checkout-"));
    const place = {
      tree: join(directory, "repo"),
      home: join(directory, "home"),
      tmp: join(directory, "tmp"),
    };
    await Promise.all(Object.values(place).map((path) => mkdir(path)));
    const files = await WorkTree.create(store, commit, { root: place.tree, records: directory });
    return new Checkout(files, directory, place);
  }

  /** A sentence for each thing that could not be had: history, a submodule, or LFS content. */
  get missing(): string[] {
    const history = this.files.store.downloads?.historyProblem;
    return [...(history ? [history] : []), ...this.files.all.flatMap(({ missing }) => missing).sort()];
  }

  async remove(): Promise<void> {
    await removeFolder(this.directory);
  }

  /** Runs set-up, and keeps the files that it creates out of every commit. */
  async ignoringNewFiles<T>(action: () => Promise<T>): Promise<T> {
    const untracked = async (): Promise<string[]> =>
      (await this.inEachRepository((files) => files.untracked("--directory"))).flat();
    const before = new Set(await untracked());
    const since = this.authorship.now();
    const result = await action();
    this.authorship.setUpMade(
      (await untracked()).filter((path) => !before.has(path)),
      since,
    );
    this.hideFromInnerGit();
    return result;
  }

  async discardEdits(): Promise<void> {
    for (const files of this.present()) await files.restore((await files.edits()).map(({ path }) => path));
  }

  /** The tracked files that differ from what was checked out. */
  async edited(): Promise<string[]> {
    return (await this.files.edits()).map(({ path }) => path);
  }

  /** Records the files as they stand, in the job's store, and returns the tree's id. */
  async writeTree(): Promise<string> {
    return (await draftTree(this.files, await this.newFiles())).tree;
  }

  /** All that the agent wrote and `writeTree` leaves out. */
  async uncommittable(): Promise<Uncommittable[]> {
    const added = await this.newFiles();
    const { refused } = await draftTree(this.files, added);
    const inSubmodules = await this.inEachRepository(async (files) =>
      files === this.files ? [] : (await files.edits()).map(({ path }) => path),
    );
    const [isAdded, nested] = [new Set(added), added.filter((path) => path.endsWith("/"))];
    const { all } = this.files;
    const isLeftOut = (path: string): boolean =>
      !isAdded.has(path) &&
      !nested.some((folder) => path.startsWith(folder)) &&
      !all.some(({ prefix, tracked }) => path.startsWith(prefix) && tracked.has(path.slice(prefix.length)));
    const { submodulePaths } = this.files;
    return [
      ...refused,
      ...[
        ...inSubmodules.flat(),
        ...this.authorship.writtenAmong(isLeftOut, [...this.files.tracked.keys()]),
      ].map((path) => ({
        path,
        why: this.whyLeftOut(path, submodulePaths),
      })),
    ];
  }

  /** Notes a write by a file tool, and says at once if it cannot be committed. */
  async wrote(path: string, isNew: boolean): Promise<Uncommittable | undefined> {
    const { files, authorship } = this;
    authorship.toolWrote(path, isNew);
    if (!files.tracked.has(path)) {
      const [listed] = await files.untracked("--", `:(literal)${path}`);
      if (listed !== path || authorship.belongsToSetUp(path))
        return { path, why: this.whyLeftOut(path, files.submodulePaths) };
    }
    const why = filterProblem(records(await files.git(["check-attr", "-z", "filter", "--", path]))[2] ?? "");
    return why && { path, why };
  }

  /** Notes one of the agent's commands, which may name files that it means to write. */
  ran(command: string): void {
    this.authorship.commandRan(command);
  }

  private whyLeftOut(path: string, submodules: readonly string[]): Uncommittable["why"] {
    const stats = statIn(this.place.tree, path);
    if (submodules.some((folder) => path.startsWith(`${folder}/`))) return "submodule";
    if (!stats?.isFile() && !stats?.isSymbolicLink()) return "special";
    if (this.authorship.belongsToSetUp(path)) return "set-up";
    const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
    return folders.some((folder) => statIn(this.place.tree, `${folder}/.git`))
      ? "nested repository"
      : "ignored";
  }

  private async newFiles(): Promise<string[]> {
    return (await this.files.untracked()).filter((path) => !this.authorship.belongsToSetUp(path));
  }

  /** The repository, and those of its submodules that have not been removed or replaced by a link. */
  private present(): WorkTree[] {
    return this.files.all.filter(({ prefix }) => statIn(this.place.tree, prefix.slice(0, -1))?.isDirectory());
  }

  /** Lists paths in each, as paths of the outermost. */
  private async inEachRepository(list: (files: WorkTree) => Promise<string[]>): Promise<string[][]> {
    const lists: string[][] = [];
    for (const files of this.present()) lists.push((await list(files)).map((path) => files.prefix + path));
    return lists;
  }

  /** So that the agent's `git status`, `stash -u` and `clean` leave set-up's files alone. */
  private hideFromInnerGit(): void {
    const patterns = this.authorship.setUpPaths.filter((path) => !path.includes("\n")).map(exactPattern);
    try {
      writeIn(this.place.tree, ".git/info/exclude", `${[...NEVER_COMMITTED, ...patterns].join("\n")}\n`);
    } catch {
      // Commands may do what they like to `.git`, and the commit does not depend on it.
    }
  }
}
