/** What git holds in the place of a file that is stored in Git LFS. */
export interface LfsPointer {
  /** The SHA-256 of the content. */
  oid: string;
  size: number;
}

export const MAX_POINTER_BYTES = 1024;

const HEADER = "version https://git-lfs.github.com/spec/v1";

export function startsLikePointer(text: string): boolean {
  return text.startsWith(HEADER);
}

export function parsePointer(text: string): LfsPointer | undefined {
  const [, oid, size] =
    /^\r?\noid sha256:([0-9a-f]{64})\r?\nsize (\d+)\r?\n?$/.exec(text.slice(HEADER.length)) ?? [];
  return oid && startsLikePointer(text) ? { oid, size: Number(size) } : undefined;
}

/** As many different files as fit in this many bytes, smallest first. */
export function thoseThatFit(pointers: readonly LfsPointer[], bytes: number): LfsPointer[] {
  let total = 0;
  return [...new Map(pointers.map((pointer) => [pointer.oid, pointer])).values()]
    .sort((a, b) => a.size - b.size)
    .filter(({ size }) => (total += size) <= bytes);
}
