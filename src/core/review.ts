import type { Finding, ReviewVerdict } from "./artifacts.ts";
import type { Lesson } from "./item.ts";
import { oneLine } from "./markdown.ts";
import { pathMatcher } from "./paths.ts";
import { NOT_SHOWN, type JobResult } from "./result.ts";
import { effectiveVerdict, findingId } from "./verdict.ts";
import { clip } from "./words.ts";

const MAX_UNREAD_KEPT = 200;

/** What runs, though a tool wrote it. A lock file only names what is to be installed. */
const isGeneratedCode = pathMatcher(["*.min.js", "*.pb.go", "*_pb2.py"]);
/** Any other binary file may be a program, or source code that one odd byte has made binary. */
const isMedia = pathMatcher([
  "*.{png,jpg,jpeg,gif,webp,avif,ico,bmp,pdf,woff,woff2,ttf,otf,eot,mp3,mp4,wav,ogg,webm}",
]);

export interface ReviewedFinding extends Finding {
  id: string;
  /** Whether the review before this one had it too. */
  earlier: boolean;
  /** The lines that a comment can be put on, where they lie within one hunk of the diff. */
  anchor?: { start: number; end: number } | undefined;
}

/** A verdict belongs to the commit that was read, as a change to one base. */
export interface Review {
  sha: string;
  base: string;
  job: string;
  verdict: Omit<ReviewVerdict, "findings"> & { findings: ReviewedFinding[] };
  /** The earlier review's findings that this one no longer has. */
  fixed: ReviewedFinding[];
  unread: NonNullable<JobResult["unread"]>;
  unreadCount: number;
  /** Acceptance criteria that the reviewer said nothing about. */
  unjudged: number;
  changeId?: string | undefined;
  /** The commit whose verdict this is, when the change was the same and no model was asked. */
  carriedFrom?: string | undefined;
}

export interface Reading {
  place: Pick<Review, "sha" | "base" | "job">;
  result: Pick<JobResult, "review" | "unread">;
  earlier?: Review | undefined;
  criteria?: readonly string[] | undefined;
}

/** Turns what the reviewer said into what WorkTrain holds to be so. */
export function makeReview(given: ReviewVerdict, { place, result, earlier, criteria = [] }: Reading): Review {
  const before = earlier?.verdict.findings ?? [];
  const known = new Set(before.map(({ id }) => id));
  const all = [...given.findings, ...unmetCriteria(given)];
  const findings = new Map<string, ReviewedFinding>();
  for (const finding of all) {
    const named = finding.id !== undefined && known.has(finding.id) ? finding.id : findingId(finding);
    // The same words about another place in the file are another finding.
    const twin = findings.get(named);
    const id = twin && twin.startLine !== finding.startLine ? `${named}-${findings.size}` : named;
    if (!findings.has(id))
      findings.set(id, {
        ...finding,
        id,
        earlier: known.has(id),
        anchor: anchorOf(finding, result.review?.hunks ?? []),
      });
  }
  return {
    ...place,
    verdict: {
      ...given,
      verdict: effectiveVerdict({ ...given, findings: all }),
      findings: [...findings.values()],
    },
    fixed: before.filter(({ id }) => !findings.has(id)),
    // Code comes first, so that a long list cannot push it out.
    unread: (result.unread ?? [])
      .toSorted((a, b) => +isUnreadCode(b) - +isUnreadCode(a))
      .slice(0, MAX_UNREAD_KEPT),
    unreadCount: result.unread?.length ?? 0,
    unjudged: Math.max(
      0,
      new Set(criteria).size - new Set(given.criteria?.map(({ criterion }) => criterion)).size,
    ),
    changeId: result.review?.changeId,
  };
}

function isUnreadCode({ path, why }: Review["unread"][number]): boolean {
  if (why === NOT_SHOWN.ignored) return false;
  if (why === NOT_SHOWN.generated) return isGeneratedCode(path);
  return why !== NOT_SHOWN.binary || !isMedia(path);
}

/** The files that the reviewer did not read, less those that nobody is meant to read. */
export function unreadCode({ unread }: Review): string[] {
  return unread.filter(isUnreadCode).map(({ path }) => path);
}

function unmetCriteria({ criteria = [] }: ReviewVerdict): Finding[] {
  return criteria
    .filter(({ met }) => !met)
    .map(({ criterion, evidence }) => ({
      severity: "major",
      summary: clip(`Acceptance criterion not met: ${criterion}`, 2000),
      evidence,
    }));
}

/** One comment outside the diff, or across two hunks, would make GitHub refuse the whole review. */
function anchorOf(
  { file, startLine, endLine }: Finding,
  hunks: NonNullable<JobResult["review"]>["hunks"],
): ReviewedFinding["anchor"] {
  const start = startLine ?? endLine;
  if (start === undefined) return undefined;
  const end = Math.max(start, endLine ?? start);
  const hunk = hunks
    .find(({ path }) => path === file)
    ?.lines.find(([first, last]) => start <= last && end >= first);
  return hunk && { start: Math.max(start, hunk[0]), end: Math.min(end, hunk[1]) };
}

/** Whether a fix left the review with just the findings that it had. */
export function foundTheSame({ verdict, fixed }: Review): boolean {
  const counts = ({ severity }: Finding): boolean => severity !== "nit";
  return !fixed.some(counts) && verdict.findings.filter(counts).every(({ earlier }) => earlier);
}

/** What later reviews should know of a finding that a maintainer turned down. */
export function dismissal(finding: string, by: string, why: string): Lesson {
  return {
    title: clip(`Dismissed: ${oneLine(finding)}`, 120),
    text: clip(`The finding: ${clip(finding, 400)}\n${by} dismissed it: ${why}`, 1000),
  };
}
