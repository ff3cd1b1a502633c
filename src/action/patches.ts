import { createHash } from "node:crypto";
import type { GitStore, Range, TreeDifference } from "./git/git-store.ts";

const MAX_PATCH_BYTES = 50_000;
const MAX_HUNKS = 10_000;

/** Git calls a larger file binary, and so never holds one in memory. */
const DIFF = ["-c", "core.quotePath=false", "-c", "core.bigFileThreshold=20m", "diff-tree", "-r", "--patch"];

/** One file's part of a diff, which is read a line at a time. */
export class FilePatch {
  binary = false;
  /** The first and last new-side line of each hunk. */
  readonly hunks: [number, number][] = [];
  private readonly hash = createHash("sha256");
  private readonly lines: string[] = [];
  private bytes = 0;
  private indexLine = "";
  private inHunks = false;
  /** Whether the last lines were removed ones, with nothing added in their place so far. */
  private removing = false;
  private dropsLines = false;

  constructor(readonly file: TreeDifference) {}

  /** Nothing, if it is too large to show. */
  get text(): string | undefined {
    return this.bytes > MAX_PATCH_BYTES ? undefined : Buffer.from(this.lines.join("\n"), "latin1").toString();
  }

  /**
   * Whether reading the hunks' lines in the new file shows the whole change. It does not where there are none,
   * as for a binary or deleted file, or where lines were removed and nothing took their place.
   */
  get showsInNewFile(): boolean {
    const { length } = this.hunks;
    return length > 0 && length < MAX_HUNKS && !this.dropsLines && !this.removing;
  }

  /** Covers every byte of the change and its context, but not where in the file it stands. */
  digest(): string {
    return this.hash.update(this.binary ? this.indexLine : "").digest("hex");
  }

  add(line: string): void {
    if (/^(index|similarity) /.test(line)) {
      this.indexLine = line;
      return;
    }
    this.bytes += line.length + 1;
    if (this.bytes <= MAX_PATCH_BYTES) this.lines.push(line);
    this.binary ||= line.startsWith("Binary files ");
    const [, start, count = "1"] = /^@@ -\S+ \+(\d+)(?:,(\d+))? @@/.exec(line) ?? [];
    this.hash.update(start ? "@@\n" : `${line}\n`, "latin1");
    if (start && count !== "0" && this.hunks.length < MAX_HUNKS)
      this.hunks.push([Number(start), Number(start) + Number(count) - 1]);
    this.inHunks ||= start !== undefined;
    if (this.inHunks) this.trackRemovals(line.charAt(0));
  }

  private trackRemovals(sign: string): void {
    // "\ No newline at end of file" stands between a removed line and its replacement.
    if (sign === "\\") return;
    if (this.removing && sign !== "-" && sign !== "+") this.dropsLines = true;
    this.removing = sign === "-";
  }
}

/** Reads a diff of any size in one pass, holding one file's patch at a time. `files` are the range's differences. */
export async function eachPatch(
  store: GitStore,
  { range, files, signal }: { range: Range; files: readonly TreeDifference[]; signal: AbortSignal },
  onPatch: (patch: FilePatch) => void,
): Promise<void> {
  // Names are taken from the list, since a header quotes them. A change of type has two headers.
  const headers = files.flatMap((file) => (file.status === "T" ? [file, file] : [file])).values();
  let patch: FilePatch | undefined;
  const onLine = (line: string): void => {
    const file = line.startsWith("diff --git ") ? headers.next().value : undefined;
    if (file && file !== patch?.file) {
      if (patch) onPatch(patch);
      patch = new FilePatch(file);
    }
    patch?.add(line);
  };
  await store.eachLine([...DIFF, "--full-index", "--find-renames", range.from, range.to], onLine, signal);
  if (patch) onPatch(patch);
}
