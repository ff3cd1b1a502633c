import { SEVERITIES, type Finding } from "../../core/artifacts.ts";
import type { CheckState } from "../../core/effects.ts";
import type { Review } from "../../core/item.ts";
import { inert } from "../../core/markdown.ts";
import { clip, code, plural, shortSha } from "../../core/words.ts";
import { blocks, folded, inertLine } from "./blocks.ts";
import { MAX_BODY_BYTES } from "./marker.ts";

const MAX_UNREAD_SHOWN = 50;

export function reviewBody({ sha, verdict, unread }: Review): string {
  const findings = verdict.findings.toSorted(
    (a, b) => SEVERITIES.indexOf(a.severity) - SEVERITIES.indexOf(b.severity),
  );
  return blocks(
    `### WorkTrain review: ${verdict.verdict}`,
    inert(verdict.summary),
    `Read at ${shortSha(sha)}, with ${verdict.confidence} confidence.`,
    unread.length > 0 && folded(`${plural(unread.length, "file")} not read`, unreadList(unread)),
    findings.map(findingLine).join("\n"),
  );
}

function findingLine({ severity, summary, file, startLine }: Finding): string {
  const place = file ? ` ${code(startLine ? `${file}:${startLine}` : file)}` : "";
  return `- **${severity}**${place}: ${inertLine(summary, 2000)}`;
}

function unreadList(unread: Review["unread"]): string {
  const lines = unread
    .slice(0, MAX_UNREAD_SHOWN)
    .map(({ path, why }) => `- ${code(clip(path, 200))}: ${inertLine(why, 200)}`);
  const more = unread.length - lines.length;
  return [...lines, ...(more > 0 ? [`- and ${more} more`] : [])].join("\n");
}

type CheckReport = { output: { title: string; summary: string } } & (
  { status: "in_progress" } | { status: "completed"; conclusion: "success" | "failure" | "action_required" }
);

/** `neutral` and `skipped` would satisfy a required check, so they are never used. */
export function checkReport(state: CheckState): CheckReport {
  switch (state.kind) {
    case "running":
      return {
        status: "in_progress",
        output: { title: "Reviewing", summary: "An agent is reviewing this commit." },
      };
    case "none": {
      const summary = clip(`${state.notice.reason}\n\n**Next:** ${state.notice.next}`, MAX_BODY_BYTES);
      return { status: "completed", conclusion: "action_required", output: { title: "No verdict", summary } };
    }
    case "verdict": {
      const { verdict, findings } = state.review.verdict;
      return {
        status: "completed",
        conclusion: verdict === "blocking" ? "failure" : "success",
        output: {
          title: `${verdict}: ${plural(findings.length, "finding")}`,
          summary: clip(reviewBody(state.review), MAX_BODY_BYTES),
        },
      };
    }
  }
}
