// What makes a command unfit to be a gate.

const REWRITES = [
  /\s--(write|fix|fix-only|apply|apply-unsafe|auto-?correct(-all)?|in-place|update-?snapshots?)(?![\w-]|[= ]false)/i,
  /\b(prettier|gofmt|gofumpt|goimports|shfmt)\b[^\n;&|]*\s-w\b/,
  /\b(jest|vitest)\b[^\n;&|]*\s(-u|--update)(?![\w-])/,
  /\b(rubocop\b[^\n;&|]*\s-[aA]|(clang|cmake)-format\b[^\n;&|]*\s-i)\b/,
  /\b(phpcbf|go fmt|gts fix|spotless:apply|spotlessApply)\b/,
  // These write unless they are told only to check.
  /(\b(cargo( \+\S+)? fmt|deno fmt|dprint fmt|mix format|ruff format|dotnet format|php-cs-fixer fix)|(^|[;&] *|\b(?:run|-m) |bin\/)(black|isort|pint|oxfmt))(?![\w=-])(?![^\n;&|]*\s(--(check|diff|dry-run|verify-no-changes|test)|-c\b))/m,
];

const WATCHES =
  /\s--watch(All)?(?![\w-]|[= ]false)|\b(tsc|mocha|vitest|ava|rollup|webpack)\b[^\n;&|]*\s-w\b|\b(nodemon|(vitest|cargo) watch|cypress open)\b|\b(vitest|playwright)\b[^\n;&|]*\s--ui\b/;

/** A check that mends what it finds passes here, and leaves the fault in the commit. */
export function rewritesFiles(shell: string): boolean {
  return REWRITES.some((pattern) => pattern.test(shell));
}

/** Such a command never ends. */
export function watches(shell: string): boolean {
  return WATCHES.test(shell);
}
