import type { MergeMethod } from "../../config.ts";
import { code, codeList, plural } from "../../words.ts";
import { met, unmet, type Condition, type Evidence } from "./condition.ts";

// The conditions that come from GitHub, the config and other merges.

export function isReady({ pull }: Evidence): Condition {
  return pull.draft
    ? unmet("ready", `#${pull.number} is a draft.`, { kind: "person", next: "Mark it ready for review." })
    : met("ready", "It is ready for review.");
}

export function noConflicts({ pull: { number, mergeState } }: Evidence): Condition {
  if (mergeState === "conflict")
    return unmet("conflicts", `#${number} conflicts with its base.`, { kind: "resolve conflict" });
  const wait = { kind: "wait", next: "It merges then.", soon: true } as const;
  return mergeState === "unknown"
    ? unmet("conflicts", "GitHub is working out whether this can merge.", wait)
    : met("conflicts", "It merges cleanly.");
}

export function mergingIsAllowed({ config, pull }: Evidence): Condition {
  if (config.merge.when !== "never") return met("allowed", `\`merge.when\` is ${code(config.merge.when)}.`);
  const next = `Merge #${pull.number} yourself.`;
  return unmet("allowed", "The check has passed, and `merge.when` is `never`.", { kind: "person", next });
}

/** The configured method, or with none the first that the repository and the branch allow. */
export function mergeMethodOf({
  config,
  rules,
}: Pick<Evidence, "config" | "rules">): MergeMethod | undefined {
  return rules.methods.find((method) => (config.merge.method ?? method) === method);
}

export function branchRulesAreMet(evidence: Evidence): Condition {
  const { pull, rules, threads, reviews, config } = evidence;
  const forPerson = (reason: string, next: string): Condition =>
    unmet("branch_rules", reason, { kind: "person", next });
  const branch = code(pull.base.ref);

  if (!rules.mergeQueue && !mergeMethodOf(evidence)) {
    const allowed = rules.methods.length > 0 ? `only ${codeList(rules.methods)}` : "no method";
    const reason = `\`merge.method\` is ${code(config.merge.method ?? "not set")}, but ${branch} allows ${allowed}.`;
    return forPerson(reason, "Change or remove `merge.method`, or change what the repository allows.");
  }
  // GitHub's own count, which takes an approval of an older commit unless a rule dismisses it.
  const approvals = reviews.filter(({ state }) => state === "approved").length;
  if (pull.mergeState !== "clean" && approvals < rules.requiredApprovals) {
    const reason = `${branch} requires ${plural(rules.requiredApprovals, "approving review")}, and it has ${approvals}.`;
    return forPerson(
      reason,
      `Approve #${pull.number} on GitHub. \`/worktrain merge\` does not count for that rule.`,
    );
  }

  const findings = threads.flatMap(({ unansweredFinding }) => unansweredFinding ?? []);
  const unresolved = (count: number): string =>
    `${branch} requires conversations to be resolved, and ${count} ${count === 1 ? "is" : "are"} not.`;
  if (threads.length > findings.length)
    return forPerson(unresolved(threads.length - findings.length), "Resolve them. It then merges.");
  if (findings.length > 0)
    return unmet("branch_rules", unresolved(findings.length), { kind: "resolve threads", findings });

  return pull.mergeState === "blocked" && !rules.mergeQueue && !pull.draft
    ? forPerson(
        "The base branch's rules do not allow the merge yet.",
        `See what #${pull.number} still lacks, such as a code owner's review. It merges once the rules are met.`,
      )
    : met("branch_rules", "None stands in the way.");
}

/** One merge at a time for each base branch. A merge queue keeps that order itself. */
export function isItsTurn({ lane, rules, isRevert }: Evidence): Condition {
  const wait = (reason: string, next: string): Condition => unmet("turn", reason, { kind: "wait", next });
  if (lane.paused) return wait("WorkTrain is paused.", "This merges when its operator resumes it.");
  if (lane.heldBy !== undefined && !isRevert)
    return wait(
      `Merges are held, because #${lane.heldBy} broke something.`,
      "This merges when that is settled.",
    );
  return lane.turnOf !== undefined && !rules.mergeQueue
    ? wait(`#${lane.turnOf} merges first.`, "This one follows.")
    : met("turn", "No other merge is under way.");
}
