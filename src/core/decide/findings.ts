import { lapseText } from "../checklist.ts";
import type { Config } from "../config.ts";
import { isPersonsPull, queued } from "../item.ts";
import { inert } from "../markdown.ts";
import { foundTheSame, type Review } from "../review.ts";
import type { PullFacts, Snapshot } from "../snapshot.ts";
import { clip, plural } from "../words.ts";
import { block, move, type Step } from "./step.ts";
import { tries } from "./tries.ts";

/** What follows a minor or blocking verdict: a fix on WorkTrain's own pull request, or else a person. */
export function afterFindings(
  s: Snapshot,
  { config, pull }: { config: Config; pull: PullFacts },
  review: Review,
): Step {
  const { verdict, summary } = review.verdict;
  if (isPersonsPull(s.item)) {
    const override = verdict === "blocking" ? " A maintainer can also `/worktrain override <reason>`." : "";
    return {
      kind: "wait",
      notice: {
        reason: `The review is ${verdict}.`,
        next: `Push a fix, or comment \`/worktrain fix\`.${override}`,
      },
    };
  }

  const work = { role: "fix", cause: "findings" } as const;
  const { used, more } = tries(s, config, work);
  const accept = verdict === "blocking" ? "`/worktrain override <reason>`" : "`/worktrain merge`";
  const lapses =
    s.item.candidate?.lapsed?.filter(({ command }) => command === "override").map(lapseText) ?? [];
  const stop = (why: string): Step =>
    block(
      {
        reason: `${[why, ...lapses].join(" ")}\n\n${inert(clip(summary, 2000))}`,
        next: `Push a fix to #${pull.number}, comment \`/worktrain fix\`, or accept it with ${accept}.`,
      },
      queued(work),
    );
  if (verdict === "blocking" && config.review.on_blocking === "escalate")
    return stop("The review is blocking.");
  if (used > 0 && foundTheSame(review)) return stop("The review found the same things twice running.");
  if (!more) return stop(`The review still has findings after ${plural(used, "fix pass", "fix passes")}.`);
  return move(`The ${verdict} findings go to a fix.`, queued(work));
}
