import type { Candidate } from "../../candidate.ts";
import { LAPSE_CAUSES, type ChecklistEntry } from "../../checklist.ts";
import { protectedAmong } from "../../paths.ts";
import { unreadCode } from "../../review.ts";
import type { Twin } from "../../snapshot.ts";
import { code, codeList, plural } from "../../words.ts";
import { twinNotice } from "../check.ts";
import { met, unlessApproved, unmet, type Condition, type Evidence } from "./condition.ts";
import { advancePermissionHolds, type LabelStanding } from "./permissions.ts";

// The conditions on who has seen the change, and what they said.

/** Minor findings pass the check, but merge only when a person accepts them. */
export function reviewPasses(
  { review, override, mergeOrder }: Candidate,
  twins: readonly Twin[],
): ChecklistEntry {
  const verdict = review?.verdict.verdict;
  const entry = (isMet: boolean, reason: string): ChecklistEntry => ({ name: "review", met: isMet, reason });
  const accepted = verdict === "clean" || (verdict === "minor" && mergeOrder !== undefined);
  if (!override && !accepted) return entry(false, `The review is ${verdict ?? "missing"}.`);
  const shared = twinNotice(twins);
  if (shared) return entry(false, shared.reason);
  return entry(true, override ? `Overridden by ${code(override.by)}.` : `The review is ${verdict ?? ""}.`);
}

/** A person's pull request is theirs to merge, unless a maintainer has asked. */
export function mergeIsWanted(
  { mergeOrder, withdrawn, seen }: Candidate,
  own: boolean,
  label: LabelStanding,
): ChecklistEntry {
  const entry = (isMet: boolean, reason: string): ChecklistEntry => ({
    name: "requested",
    met: isMet,
    reason,
  });
  if (mergeOrder) return entry(true, `${code(mergeOrder.by)} asked for it.`);
  if (own) return entry(true, "It is WorkTrain's own pull request.");
  const lapsed = "The `worktrain:auto-merge` label no longer counts, because";
  switch (label) {
    case "counts":
      return entry(true, "It has the `worktrain:auto-merge` label.");
    case "absent":
      return entry(false, "Nobody has asked WorkTrain to merge it.");
    case "withdrawn":
      return entry(false, `${lapsed} ${LAPSE_CAUSES[withdrawn?.cause ?? "cancelled"]}.`);
    case "pushed since":
      return entry(
        false,
        `${lapsed} this commit ${seen.estimated ? "may have come" : "came"} from a fork after it was applied.`,
      );
  }
}

export function noObjections({ reviews, candidate }: Evidence): Condition {
  const objections = reviews.filter(({ state }) => state === "changes requested");
  if (objections.length === 0) return met("objections", "Nobody with write access objects.");
  const from = objections.filter(({ sha }) => sha !== candidate.head).map(({ by }) => by);
  const reason = `${codeList(objections.map(({ by }) => by))} requested changes.`;
  return unmet("objections", reason, { kind: "another review", from });
}

export function testsAreKept(evidence: Evidence): Condition {
  const paths = evidence.candidate.proof?.weakened.map(({ path }) => path);
  if (paths?.length === 0) return met("tests_kept", "It deletes or skips no test, and edits no gate.");
  const because = paths
    ? `it changes what the gates check (${codeList(paths, 3)})`
    : "WorkTrain could not find out whether it weakens the tests";
  return unlessApproved("tests_kept", evidence, because);
}

export function noProtectedPaths(evidence: Evidence): Condition {
  const { paths } = evidence.comparison;
  const touched = paths && protectedAmong(paths, evidence.config.protected_paths);
  if (touched?.length === 0) return met("protected_paths", "It touches none.");
  const because = touched
    ? `it touches protected paths (${codeList(touched)})`
    : "it changes more files than GitHub lists";
  return unlessApproved("protected_paths", evidence, because);
}

export function codeWasRead(evidence: Evidence): Condition {
  const { review } = evidence.candidate;
  if (!review) return unlessApproved("read", evidence, "its review was overridden");
  const unread = unreadCode(review);
  return unread.length === 0
    ? met("read", "The reviewer saw every change to code.")
    : unlessApproved("read", evidence, `the reviewer did not read ${codeList(unread, 3)}`);
}

export function criteriaWereJudged(evidence: Evidence): Condition {
  const { review } = evidence.candidate;
  if (!review) return unlessApproved("criteria", evidence, "its review was overridden");
  const count = plural(review.unjudged, "acceptance criterion", "acceptance criteria");
  return review.unjudged === 0
    ? met("criteria", "None was passed over.")
    : unlessApproved("criteria", evidence, `the reviewer passed over ${count}`);
}

export function isApproved(evidence: Evidence): Condition {
  const because = whyApprovalIsNeeded(evidence);
  if (because !== undefined) return unlessApproved("approval", evidence, because);
  const source = evidence.autoMerge ? "the `worktrain:auto-merge` label" : "`merge.when: clean`";
  return met("approval", `None is needed, by ${source}.`);
}

function whyApprovalIsNeeded({ candidate, config, caution, autoMerge }: Evidence): string | undefined {
  const { override, review, withdrawn, retargeted } = candidate;
  if (override) return "its review was overridden";
  if (caution) return caution;
  if (review?.verdict.confidence === "low") return "the reviewer's confidence is low";
  if (autoMerge) return undefined;
  if (withdrawn && !advancePermissionHolds(candidate))
    return LAPSE_CAUSES[retargeted ? "retargeted" : withdrawn.cause];
  return config.merge.when === "clean" ? undefined : `\`merge.when\` is ${code(config.merge.when)}`;
}
