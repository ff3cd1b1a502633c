import { statSync, writeFileSync, type Dirent } from "node:fs";
import { isPackageFolder, looksDeliberate, wordsOf } from "../../core/checkout/uncommittable.ts";
import { listIn, statIn } from "../../system/tree-files.ts";

/** Tells the agent's untracked files from those that set-up made. Paths are from the outermost repository. */
export class Authorship {
  /** What the file tools wrote. */
  private readonly written = new Set<string>();
  /** What set-up made that `.gitignore` does not cover. A folder ends in a slash. */
  private readonly bySetUp = new Set<string>();
  /** The files that the file tools created, and not only edited. */
  private readonly created = new Set<string>();
  private readonly commandWords = new Set<string>();
  private readonly setUpTimes: { from: number; to: number }[] = [];

  constructor(
    private readonly root: string,
    /** A private file, to read the file system's clock from. */
    private readonly clock: string,
  ) {}

  /** Files are stamped by a coarser clock than `Date.now()`. */
  now(): number {
    writeFileSync(this.clock, ".");
    return statSync(this.clock).ctimeMs;
  }

  setUpMade(paths: Iterable<string>, since: number): void {
    for (const path of paths) this.bySetUp.add(path);
    this.setUpTimes.push({ from: since, to: this.now() });
  }

  get setUpPaths(): string[] {
    return [...this.bySetUp];
  }

  toolWrote(path: string, isNew: boolean): void {
    this.written.add(path);
    if (isNew) this.created.add(path);
  }

  commandRan(command: string): void {
    for (const word of wordsOf(command)) this.commandWords.add(word);
  }

  /** A folder that set-up made stays its own, as builds go on writing there, but for the file tools' new files. */
  belongsToSetUp(path: string): boolean {
    if (this.created.has(path)) return false;
    for (let end = path.indexOf("/"); end >= 0; end = path.indexOf("/", end + 1))
      if (this.bySetUp.has(path.slice(0, end + 1))) return true;
    return this.bySetUp.has(path);
  }

  /** The files on disk that the agent seems to have written, among those that `isLeftOut` picks. */
  writtenAmong(isLeftOut: (path: string) => boolean, tracked: readonly string[]): string[] {
    // Fixtures may have a `node_modules` of their own.
    const fixtures = tracked.filter((path) => path.split("/").some(isPackageFolder));
    const onDisk = new Set(this.walk("", fixtures));
    const deleted = tracked.filter((path) => !onDisk.has(path));
    const isDeliberate = looksDeliberate({ commandWords: this.commandWords, tracked, deleted });
    const byCommands = [...onDisk].filter(
      (path) => isLeftOut(path) && isDeliberate(path) && this.changedOutsideSetUp(path),
    );
    const byTools = [...this.written].filter((path) => isLeftOut(path) && statIn(this.root, path));
    return [...new Set([...byTools, ...byCommands])];
  }

  private changedOutsideSetUp(path: string): boolean {
    const changed = statIn(this.root, path)?.ctimeMs;
    return changed !== undefined && !this.setUpTimes.some(({ from, to }) => from <= changed && changed <= to);
  }

  /** Git would not list a pipe or a socket. */
  private *walk(folder: string, fixtures: readonly string[]): Generator<string> {
    for (const entry of this.entriesOf(folder)) {
      const path = folder ? `${folder}/${entry.name}` : entry.name;
      if (entry.name === ".git") continue;
      if (!entry.isDirectory()) yield path;
      else if (!isPackageFolder(entry.name) || fixtures.some((file) => file.startsWith(`${path}/`)))
        yield* this.walk(path, fixtures);
    }
  }

  /** A background process may have removed the folder since it was listed. */
  private entriesOf(folder: string): Dirent[] {
    try {
      return listIn(this.root, folder);
    } catch {
      return [];
    }
  }
}
