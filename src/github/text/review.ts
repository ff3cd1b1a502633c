import { SEVERITIES } from "../../core/artifacts.ts";
import { inert } from "../../core/markdown.ts";
import type { Review, ReviewedFinding } from "../../core/review.ts";
import { clip, code, codeBlock, plural, shortSha } from "../../core/words.ts";
import { blocks, folded, inertLine, table } from "./blocks.ts";
import { marked } from "./marker.ts";

const MAX_UNREAD_SHOWN = 50;
const MAX_PATCH_BYTES = 50_000;

/** `inline` names the findings that have a comment of their own, and need only a mention here. */
export function reviewBody(review: Review, inline: readonly string[] = []): string {
  const { sha, verdict, fixed, carriedFrom } = review;
  const findings = bySeverity(verdict.findings);
  const earlier = [
    ...fixed.map((f) => `- ✅ Fixed: ${brief(f)}`),
    ...findings.filter((f) => f.earlier).map((f) => `- ⏳ Still open: ${brief(f)}`),
  ];
  const fresh = findings
    .filter((f) => !f.earlier)
    .map((f) => (inline.includes(f.id) ? `- ${brief(f)}` : inFull(f)));
  return blocks(
    `### WorkTrain review: ${verdict.verdict}`,
    inert(verdict.summary),
    carriedFrom
      ? `Carried over from ${shortSha(carriedFrom)}: the change is the same, on a newer base.`
      : `Read at ${shortSha(sha)}, with ${verdict.confidence} confidence.`,
    review.unreadCount > 0 && folded(`${plural(review.unreadCount, "file")} not read`, unreadList(review)),
    criteriaTable(review),
    review.unjudged > 0 &&
      `The reviewer did not judge ${plural(review.unjudged, "acceptance criterion", "acceptance criteria")}.`,
    fresh.length > 0 && `**Findings**\n\n${fresh.join("\n")}`,
    earlier.length > 0 && `**From the last review**\n\n${earlier.join("\n")}`,
  );
}

export function bySeverity(findings: readonly ReviewedFinding[]): ReviewedFinding[] {
  return findings.toSorted((a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity));
}

function lead({ severity, file, startLine }: ReviewedFinding): string {
  return `**${severity}**${file ? ` ${code(startLine ? `${file}:${startLine}` : file)}` : ""}`;
}

function brief(finding: ReviewedFinding): string {
  return `${lead(finding)}: ${inertLine(finding.summary, 200)}`;
}

function inFull(finding: ReviewedFinding): string {
  const { summary, evidence } = finding;
  return `- ${lead(finding)}: ${inertLine(summary, 2000)}${evidence ? `\n  - ${inertLine(evidence, 1000)}` : ""}`;
}

function criteriaTable({ verdict: { criteria = [] } }: Review): string | false {
  const rows = criteria.map(({ criterion, met, evidence }) => [
    met ? "✅" : "❌",
    inertLine(criterion, 200),
    inertLine(evidence, 300),
  ]);
  return rows.length > 0 && table(["Met", "Acceptance criterion", "Evidence"], rows);
}

function unreadList({ unread, unreadCount }: Review): string {
  const lines = unread
    .slice(0, MAX_UNREAD_SHOWN)
    .map(({ path, why }) => `- ${code(clip(path, 200))}: ${inertLine(why, 200)}`);
  const more = unreadCount - lines.length;
  return [...lines, ...(more > 0 ? [`- and ${more} more`] : [])].join("\n");
}

export function findingComment(finding: ReviewedFinding): string {
  const { id, severity, findingCategory, summary, evidence, suggestion, anchor, startLine, endLine } =
    finding;
  // A suggestion replaces all the lines that the comment is on, so they must be the finding's own.
  const exact = anchor?.start === (startLine ?? endLine) && anchor?.end === (endLine ?? startLine);
  const body = blocks(
    `**${severity}**${findingCategory ? ` (${findingCategory})` : ""}`,
    inert(summary),
    evidence && inert(evidence),
    suggestion !== undefined && (exact ? suggestionBlock(suggestion) : codeBlock(suggestion)),
  );
  return marked(`finding:${id}`, body);
}

export function findingIdIn(body: string): string | undefined {
  return /^<!-- worktrain:finding:([\w-]+) -->/.exec(body)?.[1];
}

export function suggestionBlock(text: string): string {
  // With no line at all, a suggestion deletes.
  return text === "" ? "```suggestion\n```" : codeBlock(text.replace(/\n$/, ""), "suggestion");
}

export function suggestionsBody(patch: string): string {
  const fits = patch !== "" && Buffer.byteLength(patch) <= MAX_PATCH_BYTES;
  return blocks(
    "### WorkTrain's fix",
    "WorkTrain does not push to forks. This change passed the gates on top of your commit.",
    fits
      ? folded("The whole patch, for <code>git apply</code>", codeBlock(patch, "diff"))
      : "The whole of it is `change.patch` in the run's artifact.",
  );
}
