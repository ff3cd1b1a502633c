import picomatch from "picomatch";

const ALWAYS_PROTECTED = [".github/**", "CODEOWNERS"];

/** Patterns work as in `.gitignore`: a bare name matches at any depth, and a folder covers what is in it. */
export function pathMatcher(patterns: readonly string[]): (path: string) => boolean {
  const globs = patterns.flatMap((pattern) => {
    const trimmed = pattern.replace(/\/$/, "");
    const glob = trimmed.includes("/") ? trimmed.replace(/^\.?\//, "") : `**/${trimmed}`;
    return glob === "" ? ["**"] : [glob, `${glob}/**`];
  });
  const matches = picomatch(globs, { dot: true, nocase: true, flags: "is" });
  return (path) => matches(path);
}

export function protectedPatterns(configured: readonly string[]): string[] {
  return [...ALWAYS_PROTECTED, ...configured];
}

export function protectedAmong(paths: readonly string[], configured: readonly string[]): string[] {
  return paths.filter(pathMatcher(protectedPatterns(configured)));
}

/** `.git` as some file system would read it: in any case, by its short name, or padded. */
const GIT_FOLDER = /^(\.git|git~1)[. ]*(:.*)?$/i;

/** Whether git would accept this as the path of a file in a tree. */
export function isTreePath(path: string): boolean {
  if (path.includes("\0") || path.length > 4096) return false;
  const outside = path.split("/").some((part) => part === "" || part === "." || part === "..");
  const parts = path.replace(/\p{Cf}/gu, "").split(/[/\\]/);
  return !outside && !parts.some((part) => GIT_FOLDER.test(part));
}
