/**
 * GitHub obeys this only as the last trailer, in a block that follows two empty lines. So, unlike `[skip ci]`,
 * it has no effect once a squash has listed the commit before others.
 */
export const SKIP_CHECKS = "skip-checks: true";

const MARKER = String.raw`\[(skip ci|ci skip|no ci|skip actions|actions skip)\]`;
const ANYWHERE = new RegExp(MARKER, "gi");
const AT_AN_EDGE = new RegExp(`^(?:${MARKER} ?){1,5}|(?: ?${MARKER}){1,5}$`, "gim");
const TRAILER = /^skip-checks:[ \t]*true[ \t]*$\n?/gim;

/** Removes whatever tells GitHub to start no workflows. A marker inside a sentence keeps its words. */
export function withoutCiSkips(text: string): string {
  return text.replace(AT_AN_EDGE, "").replace(ANYWHERE, "($1)").replace(TRAILER, "");
}
