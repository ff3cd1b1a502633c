import type { Finding } from "../../core/artifacts.ts";
import type { CheckState, Effect } from "../../core/effects.ts";
import { inertPlain } from "../../core/markdown.ts";
import type { Review } from "../../core/review.ts";
import { plural } from "../../core/words.ts";
import { postable } from "./marker.ts";
import { bySeverity, reviewBody } from "./review.ts";

/** As many as one request takes. A second request would add them again if it were retried. */
const MAX_ANNOTATIONS = 50;

const LEVELS = { critical: "failure", major: "failure", minor: "warning", nit: "notice" } as const;

const BUTTONS = {
  fix: { identifier: "fix", label: "Fix", description: "Have an agent fix these findings" },
  review: { identifier: "review", label: "Review again", description: "Review this commit again" },
};

interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: (typeof LEVELS)[Finding["severity"]];
  title: string;
  message: string;
}

type Report = {
  output: { title: string; summary: string; annotations?: Annotation[] };
  actions?: (typeof BUTTONS.fix)[];
} & (
  { status: "in_progress" } | { status: "completed"; conclusion: "success" | "failure" | "action_required" }
);

export function checkReport({ state, buttons }: Effect<"check">): Report {
  const fixable = state.kind === "verdict" && state.review.verdict.findings.length > 0;
  return {
    ...reportOf(state),
    ...(buttons ? { actions: [...(fixable ? [BUTTONS.fix] : []), BUTTONS.review] } : {}),
  };
}

/** `neutral` and `skipped` would satisfy a required check, so they are never used. */
function reportOf(state: CheckState): Report {
  switch (state.kind) {
    case "running":
      return {
        status: "in_progress",
        output: { title: "Reviewing", summary: "An agent is reviewing this commit." },
      };
    case "none":
    case "waiting": {
      const title = state.kind === "none" ? "No verdict" : "Waiting for a maintainer";
      const summary = postable(`${state.notice.reason}\n\n**Next:** ${state.notice.next}`);
      return { status: "completed", conclusion: "action_required", output: { title, summary } };
    }
    case "passed":
      return {
        status: "completed",
        conclusion: "success",
        output: { title: state.title, summary: state.summary },
      };
    case "withheld": {
      const { reason, next } = state.notice;
      const summary = postable(`${reason}\n\n**Next:** ${next}\n\n${reviewBody(state.review)}`);
      return {
        status: "completed",
        conclusion: "action_required",
        output: { title: "Verdict withheld", summary },
      };
    }
    case "verdict": {
      const { verdict, findings } = state.review.verdict;
      return {
        status: "completed",
        conclusion: verdict === "blocking" ? "failure" : "success",
        output: {
          title: `${verdict}: ${plural(findings.length, "finding")}`,
          summary: postable(reviewBody(state.review)),
          annotations: annotations(state.review),
        },
      };
    }
  }
}

function annotations({ verdict }: Review): Annotation[] {
  return bySeverity(verdict.findings)
    .flatMap(({ file, startLine = 1, endLine = startLine, severity, summary }) =>
      file
        ? [
            {
              path: file,
              start_line: startLine,
              end_line: Math.max(startLine, endLine),
              annotation_level: LEVELS[severity],
              title: severity,
              message: inertPlain(summary),
            },
          ]
        : [],
    )
    .slice(0, MAX_ANNOTATIONS);
}
