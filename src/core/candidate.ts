import type { ChecklistEntry } from "./checklist.ts";
import { ciIsTheGate, type Config } from "./config.ts";
import type { Proof } from "./proof.ts";
import type { GateResult } from "./gate-run.ts";
import type { LeftToCi } from "./result.ts";
import type { Review } from "./review.ts";

// These shapes are stored. Add optional fields freely; anything else needs a migration.

/**
 * What may merge: one head commit, into one base branch. Every result and permission for it is kept here and
 * nowhere else, so that all of them end when either changes.
 */
export interface Candidate {
  head: string;
  base: string;
  /**
   * When WorkTrain first saw this head. GitHub does not say when a commit was pushed, so for a pull request
   * that is new to WorkTrain (`estimated`) it is the time of the last change of any kind.
   */
  seen: Cutoff & { estimated?: boolean | undefined };

  /** The tip of the base when the change was reviewed or overridden. What it held was no part of the change. */
  judgedOn?: string | undefined;
  review?: Review | undefined;
  gates?: CandidateGates | undefined;
  proof?: Proof | undefined;
  /** Its checks failed while the base's did too. */
  failedWithBase?: boolean | undefined;
  /** The conditions for merging, as they stood when they were last judged. */
  checklist?: ChecklistEntry[] | undefined;

  override?: (Permission & { reason: string }) | undefined;
  mergeOrder?: Permission | undefined;
  /** Earlier heads that held the same change. An approval of one of them counts for this one. */
  sameChange?: string[] | undefined;

  /** The last time that permissions were withdrawn. `resumed`: someone has since told WorkTrain to go on. */
  withdrawn?: (Cutoff & { cause: WithdrawalCause; resumed?: boolean | undefined }) | undefined;
  /** The pull request has had another base. */
  retargeted?: boolean | undefined;
  /** Commands that no longer hold, so that people can be told to give them again. */
  lapsed?: Lapse[] | undefined;
  /** The last candidate that was reviewed. None of it counts unless a review finds the same change here. */
  earlier?: (Pick<Candidate, "proof" | "mergeOrder" | "sameChange"> & { review: Review }) | undefined;
}

/** A person's command, approval or label. */
export interface Permission {
  id: string;
  by: string;
  at: number;
}

/** A moment that permissions must come after. GitHub's times are whole seconds, so `ids` names those already there. */
export interface Cutoff {
  at: number;
  ids: string[];
}

export type WithdrawalCause = "cancelled" | "closed" | "retargeted" | "forgotten";

export interface Lapse {
  command: "merge" | "override";
  by: string;
  cause: WithdrawalCause | "pushed" | "upgraded";
}

export interface CandidateGates {
  results: GateResult[];
  /** Gates that cannot run in the sandbox. The repository's CI and a person stand in for them. */
  leftToCi?: LeftToCi[] | undefined;
  /** The commit of the base that was merged in for this run. Absent when the head was tested as it is. */
  base?: string | undefined;
  /** Each gate that failed also fails on that commit alone. */
  failsOnBase?: boolean | undefined;
}

export type Identity = Pick<Candidate, "head" | "base">;

/** What a finished coding or fix job found out about the commit that it made. */
export interface Tested {
  base: string;
  gates: GateResult[];
  leftToCi?: LeftToCi[] | undefined;
  proof?: Proof | undefined;
}

export function wholeSeconds(time: number): number {
  return time - (time % 1000);
}

export function isAfter({ id, at }: Pick<Permission, "id" | "at">, cutoff: Cutoff | undefined): boolean {
  return !cutoff || (at >= wholeSeconds(cutoff.at) && !cutoff.ids.includes(id));
}

export function isFor(candidate: Candidate | undefined, { head, base }: Identity): boolean {
  return candidate?.head === head && candidate.base === base;
}

/** Whether the `WorkTrain review` check may pass, as far as this pull request goes. */
export function passes({ review, override }: Candidate): boolean {
  return override !== undefined || (review !== undefined && review.verdict.verdict !== "blocking");
}

/** Whether the repository's CI is the gate: by the config, or because the sandbox cannot run a gate. */
export function reliesOnCi(candidate: Candidate | undefined, { verify }: Config): boolean {
  return ciIsTheGate(verify) || (candidate?.gates?.leftToCi?.length ?? 0) > 0;
}

/** The newest review of the pull request, whether or not it still counts. */
export function latestReview(candidate: Candidate | undefined): Review | undefined {
  return candidate?.review ?? candidate?.earlier?.review;
}

/** The only way from one candidate to the next. Whatever is not named here ends with the old one. */
export function replaceCandidate(
  old: Candidate | undefined,
  next: Pick<Candidate, "head" | "base" | "seen">,
  tested: Tested | undefined,
): Candidate {
  const results =
    tested?.base === next.base
      ? { gates: { results: tested.gates, leftToCi: tested.leftToCi }, proof: tested.proof }
      : {};
  if (!old) return { ...next, ...results };
  return {
    ...next,
    ...results,
    withdrawn: old.withdrawn,
    retargeted: old.retargeted,
    // People are told of a lapse with the next verdict, so it is kept until there has been one.
    lapsed: [
      ...(old.review ? [] : (old.lapsed ?? [])),
      ...lapsesOf(old, old.base === next.base ? "pushed" : "retargeted"),
    ],
    earlier: asEarlier(old),
  };
}

function asEarlier({ review, proof, mergeOrder, sameChange, earlier }: Candidate): Candidate["earlier"] {
  return review ? { review, proof, mergeOrder, sameChange } : earlier;
}

function lapsesOf(
  { mergeOrder, override }: Pick<Candidate, "mergeOrder" | "override">,
  cause: Lapse["cause"],
): Lapse[] {
  return [
    ...(override ? [{ command: "override", by: override.by, cause } as const] : []),
    ...(mergeOrder ? [{ command: "merge", by: mergeOrder.by, cause } as const] : []),
  ];
}

/** The lapses that are left once this command holds again. */
export function lapsedBut({ lapsed }: Candidate, command: Lapse["command"]): Candidate["lapsed"] {
  return lapsed?.filter((lapse) => lapse.command !== command);
}

/** Ends every permission that was given before the cutoff. Results stay: they are still true. */
export function withdraw(candidate: Candidate, cause: WithdrawalCause, { at, ids }: Cutoff): Candidate {
  const { override, mergeOrder, earlier, withdrawn: before } = candidate;
  const cutoff = { at: Math.max(at, before?.at ?? 0), ids: [...new Set([...(before?.ids ?? []), ...ids])] };
  const isVoid = (given: Permission | undefined): boolean =>
    given !== undefined && (given.at <= at || !isAfter(given, cutoff));
  const ended = {
    override: isVoid(override) ? override : undefined,
    mergeOrder: isVoid(mergeOrder) ? mergeOrder : undefined,
  };
  return {
    ...candidate,
    override: ended.override ? undefined : override,
    mergeOrder: ended.mergeOrder ? undefined : mergeOrder,
    earlier: earlier && { ...earlier, mergeOrder: undefined },
    lapsed: [...(candidate.lapsed ?? []), ...lapsesOf(ended, cause)],
    withdrawn: { ...cutoff, cause },
    retargeted: cause === "retargeted" || candidate.retargeted,
    checklist: undefined,
  };
}

/** After `retry`, the config and the auto-merge label apply again. Commands and approvals stay withdrawn. */
export function resumed(candidate: Candidate): Candidate {
  const { withdrawn } = candidate;
  return { ...candidate, withdrawn: withdrawn && { ...withdrawn, resumed: true } };
}

/** A new review has been asked for, so neither the old verdict nor an override passes the check meanwhile. */
export function withoutVerdict(candidate: Candidate): Candidate {
  const earlier = asEarlier(candidate);
  return { ...candidate, earlier, review: undefined, override: undefined, checklist: undefined };
}

/** The head now brings along commits that were dropped from the base, so nothing that was found out still holds. */
export function onRewrittenBase({
  head,
  base,
  seen,
  withdrawn,
  lapsed,
  override,
  mergeOrder,
}: Candidate): Candidate {
  return {
    head,
    base,
    seen,
    withdrawn,
    lapsed: [...(lapsed ?? []), ...lapsesOf({ override, mergeOrder }, "retargeted")],
  };
}

export function withoutMergeOrder(candidate: Candidate): Candidate {
  const { earlier } = candidate;
  return { ...candidate, mergeOrder: undefined, earlier: earlier && { ...earlier, mergeOrder: undefined } };
}

/** A verdict that is carried over brings along what people said of that same change. An override never moves. */
export function withReview(candidate: Candidate, review: Review): Candidate {
  const { earlier, lapsed } = candidate;
  const reviewed = { ...candidate, review, earlier: undefined };
  if (!review.carriedFrom || !earlier) return reviewed;
  return {
    ...reviewed,
    proof: candidate.proof ?? earlier.proof,
    mergeOrder: candidate.mergeOrder ?? earlier.mergeOrder,
    sameChange: [...(earlier.sameChange ?? []), earlier.review.sha],
    lapsed: earlier.mergeOrder ? lapsedBut(candidate, "merge") : lapsed,
  };
}

/** The same, for a pull request as it now stands, which may have moved on from the candidate. */
export function passesFor(candidate: Candidate | undefined, now: Identity): boolean {
  return candidate !== undefined && isFor(candidate, now) && passes(candidate);
}
