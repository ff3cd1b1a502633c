// Drives decide() as the App does, with no I/O. By default every condition is met and the pull request merges.
// A row changes a default or two, and says what follows.
import { expect, test } from "vitest";
import type { Candidate } from "../../src/core/candidate.ts";
import { parseCommands, type Command, type Order } from "../../src/core/commands.ts";
import { configSchema } from "../../src/core/config.ts";
import { decide, type Decision } from "../../src/core/decide/index.ts";
import type { Effect, EffectKind, EffectState } from "../../src/core/effects.ts";
import { newItem, type Item, type Job, type Work } from "../../src/core/item.ts";
import type { JobResult } from "../../src/core/result.ts";
import type { Review } from "../../src/core/review.ts";
import type { Facts, IssueFacts, Snapshot } from "../../src/core/snapshot.ts";

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
/** The time of the first look. */
export const NOW = Date.parse("2026-06-01T12:00:00Z");

export const BOT = "worktrain[bot]";
export const [HEAD, NEXT_HEAD, THIRD_HEAD] = ["a", "b", "c"].map((digit) => digit.repeat(40));
export const [BASE, MOVED_BASE, MERGE_COMMIT] = ["1", "2", "9"].map((digit) => digit.repeat(40));

export const PASSING_GATE = { command: "npm test", passed: true, seconds: 1, output: "ok" };
export const FAILING_GATE = { command: "npm test", passed: false, seconds: 1, output: "not ok 1" };
export const PROOF = { before: [], redGreen: "red then green", tests: ["a.test.js"], weakened: [] };

/** What differs from the defaults, or from the look before. Objects are merged one level deep. */
export type Change = { [Name in keyof Facts]?: Partial<Facts[Name]> } & {
  config?: object;
  issue?: Partial<IssueFacts>;
  item?: Partial<Item>;
  candidate?: Partial<Candidate>;
  /** Added to those that are stored. */
  jobs?: Job[];
  effects?: EffectState[];
  /** The time since the look before: a minute unless given. */
  after?: number;
  /** Commands given just now. Text stands for a comment by a maintainer. */
  say?: Said | Said[];
  /** The running job ends with this result. */
  ends?: Partial<JobResult>;
  /** Writes that GitHub does not simply take. */
  github?: { [Kind in EffectKind]?: "refuses" | "fails" | "takes" };
  /** GitHub's list of checks does not show what is written from now on. */
  checksLag?: boolean;
};

type Said = string | (Partial<Omit<Order, "command">> & { command: string | Command });

/** One change, or a story with a look after each. What is expected includes that nothing merged, unless it says so. */
export type Row = [name: string, changes: Change | Change[], expected: object];

export function table(start: () => Change, rows: Row[]): void {
  test.each(rows)("%s", (_name, changes, expected) => {
    expect(play(start, changes)).toMatchObject({ merged: false, ...expected });
  });
}

/** What the last look did, and where it left the item. */
export function play(start: () => Change, changes: Change | Change[]) {
  const [first, ...later] = [changes].flat();
  const world = new World();
  world.change(start());
  world.change(first);
  let seen = world.look();
  for (const change of later) {
    world.change({ after: MINUTE, ...change });
    seen = world.look();
  }
  return seen;
}

// Where a row starts.

/** Issue #1 has the label `worktrain:ready`, and WorkTrain has not looked at it. */
export function labelledIssue(): Change {
  return { item: newItem(1), ...labelled(label("worktrain:ready")) };
}

/** Mia labelled issue #1. WorkTrain made pull request #2 for it, whose gates passed and whose review is clean. */
export function ownPull(): Change {
  const task = { title: "Add a widget", body: "Please.", comments: [] };
  const request = { by: "mia", at: NOW - HOUR, task, options: {}, maturity: "ready", priority: "medium" };
  const tested = { base: "main", gates: [PASSING_GATE], proof: PROOF };
  const branch = { name: "worktrain/1-add-a-widget", head: HEAD };
  return {
    ...labelled(label("worktrain:ready", { at: request.at })),
    ...reviewedPull(1, {
      request: { ...request, notes: [] },
      seenLabelEvent: 1,
      branch,
      pushed: { sha: HEAD, parent: BASE, at: NOW - 5 * MINUTE, tested },
    }),
    pull: { head: { sha: HEAD, ref: branch.name } },
  };
}

/** Pat's pull request #2 is as well tested and reviewed, and Mia has labelled it `worktrain:auto-merge`. */
export function personsPull(): Change {
  const { labels, issue } = labelled(label("worktrain:auto-merge"));
  return { ...reviewedPull(2, {}), labels, issue: { ...issue, isPull: true, author: "pat" } };
}

/** Pat has just opened pull request #2, and WorkTrain has not looked at it. */
export function newPull(): Change {
  return { item: newItem(2), issue: { isPull: true, author: "pat" } };
}

export const BOTH_KINDS = [
  ["WorkTrain's own pull request", ownPull],
  ["a person's pull request", personsPull],
] as const;

function reviewedPull(number: number, fields: Partial<Item>): Change {
  const candidate = {
    head: HEAD,
    base: "main",
    seen: { at: NOW - 5 * MINUTE, ids: [] },
    review: review(),
    gates: { results: [PASSING_GATE] },
    proof: PROOF,
  };
  return {
    item: { ...newItem(number), phase: { name: "pull" }, pull: { number: 2 }, candidate, ...fields },
    jobs: [job({ role: "review" }, { id: "first-review" })],
  };
}

// What a row is made of.

export function label(name: string, fields = {}) {
  return { name, by: "mia", at: NOW - 2 * MINUTE, eventId: 1, authorised: true, ...fields };
}

export function labelled(...labels: Facts["labels"]): Change {
  return { labels, issue: { labels: labels.map(({ name }) => name) } };
}

export function approval(fields = {}) {
  return { id: "approval:1", by: "mia", at: NOW - MINUTE, state: "approved", sha: HEAD, ...fields };
}

export function pushed(sha = NEXT_HEAD): Change {
  return { pull: { head: { sha, ref: "topic" } } };
}

export function review(verdict = {}, fields: Partial<Review> = {}): Review {
  return {
    ...{ sha: HEAD, base: "main", job: "first-review", changeId: "the change" },
    ...{ fixed: [], unread: [], unreadCount: 0, unjudged: 0 },
    verdict: { ...verdictArtifact(), ...verdict },
    ...fields,
  };
}

function verdictArtifact() {
  return { kind: "wr.review_verdict", verdict: "clean", confidence: "high", summary: "Read.", findings: [] };
}

export function finding(severity: string, fields = {}) {
  return { id: severity, severity, summary: `A ${severity} fault`, earlier: false, ...fields };
}

export const MINOR = { verdict: "minor", findings: [finding("minor")] };
export const BLOCKING = { verdict: "blocking", findings: [finding("major")] };

/** A job that has ended. */
export function job(work: Work, fields: Partial<Job> = {}): Job {
  const end = { at: NOW - MINUTE, summary: "completed", costUsd: 0, spend: [], delivered: true };
  const place = { head: HEAD, base: "main", round: 1 };
  return { id: work.role, work, model: "a-model", reservedUsd: 1, startedAt: 0, end, ...place, ...fields };
}

export function jobs(count: number, work: Work, fields: Partial<Job> = {}): Job[] {
  return Array.from({ length: count }, (_, index) => job(work, { id: `${work.role}-${index}`, ...fields }));
}

/** A review job ends with this verdict, on a change that no review has seen. */
export function reviewed(verdict = {}, fields: Partial<JobResult> = {}): Change {
  const read = { changeId: "another change", unchanged: false, hunks: [] };
  const artifacts = [{ ...verdictArtifact(), ...verdict }];
  return { ends: { artifacts, review: read, proof: PROOF, ...fields } };
}

/** A review job finds the change that was reviewed before, and asks no model. */
export const SAME_CHANGE: Change = {
  ends: { review: { changeId: "the change", unchanged: true, hunks: [] } },
};

/** A job that only runs the gates ends. */
export function tested(results = [PASSING_GATE], fields: Partial<JobResult> = {}): Change {
  return { ends: { gates: { tree: "tree", results }, proof: PROOF, ...fields } };
}

// What a row expects.

export const MERGES = { merged: true };

/** The item waits, and looks again by itself. */
export function waits(reason: string, next: string, poll = "regularly") {
  return { reason, next, person: false, poll };
}

/** The item calls for a person, whose answer will wake it. */
export function asks(reason: string, next: string) {
  return { reason, next, person: true, poll: undefined };
}

/** The item calls for a person, and looks again by itself too. */
export function asksAndPolls(reason: string, next: string) {
  return { reason, next, person: true, poll: "regularly" };
}

export function needsApproval(because: string, sha = HEAD) {
  const next = `Approve ${sha.slice(0, 7)}, or comment \`/worktrain merge\`.`;
  return asks(`#2 needs a person's approval, because ${because}.`, next);
}

export function runs(work: Work) {
  return { phase: "running", work };
}

export function including(...entries: unknown[]) {
  return expect.arrayContaining(entries);
}

/** A list that holds none of these. */
export function without(...entries: string[]) {
  return { without: entries, asymmetricMatch: (list) => !entries.some((entry) => list.includes(entry)) };
}

// The stand-in for GitHub and the store.

function defaultFacts() {
  return {
    ...{ labels: [], orders: [], lessons: [], subjects: [], blockers: [], overlapping: [], tasks: [] },
    ...{ replies: [], twins: [], interruptions: [], reviews: [], threads: [] },
    authorTrusted: true,
    baseCi: { passed: false },
    task: { title: "Add a widget", body: "Please.", comments: [] },
    posted: { status: undefined },
    openPull: { found: undefined },
    queue: { paused: false, running: 0, ahead: 0, spentUsd: 0, reservedUsd: 0 },
    family: { root: 1, level: 1, spentUsd: 0, reservedUsd: 0 },
    branch: { sha: HEAD },
    pull: {
      ...{ number: 2, state: "open", draft: false, fork: false, title: "Add a widget", mergeState: "clean" },
      ...{ head: { sha: HEAD, ref: "topic" }, base: { ref: "main" } },
      ...{ updatedAt: NOW - 5 * MINUTE, comments: 0, reviewComments: 0 },
    },
    ci: { checks: [{ name: "test", state: "passed" }], usual: [] },
    rules: {
      ...{ mergeQueue: false, requiredChecks: [], requiredApprovals: 0, resolvedThreads: false },
      methods: ["squash", "merge", "rebase"],
    },
    comparison: { baseSha: BASE, behind: false, lagging: false, paths: ["src/widget.js"] },
    ciFailure: { failingOnBase: [], inherited: false, log: "The log of the failure." },
    lane: { paused: false, heldBy: undefined, turnOf: undefined },
    enqueued: { failure: undefined, absent: false },
    afterMerge: { checks: [{ name: "test", state: "passed" }], usual: ["test"] },
    deployRun: { status: "running", id: 70 },
    revert: { number: 3, state: "open" },
  };
}

/** These only show what the item's state already holds. */
const DISPLAYS = ["status", "status-label", "checklist", "react"];

function merge(old, change) {
  const isRecord = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
  return isRecord(old) && isRecord(change) ? { ...old, ...change } : change;
}

class World {
  private now = NOW;
  private item: Item;
  private jobs: Job[] = [];
  private effects = new Map<string, EffectState>();
  private issue = {
    ...{ open: true, isPull: false, title: "Add a widget", body: "Please.", author: "mia", labels: [] },
    ...{ comments: 0, updatedAt: NOW, mayHaveBlockers: false, mayHaveTasks: false },
  };
  private facts = defaultFacts();
  private config = { merge: { when: "clean" } };
  private parsedConfig;
  private github = {};
  private results = new Map<string, JobResult>();
  /** The `WorkTrain review` check runs, oldest first. */
  private checks = [];
  private checksLag = false;
  private awaited: string | undefined;
  private pending = new Map<string, Effect>();
  private taken: Effect[] = [];
  private status;

  change(change: Change): void {
    const { after = 0, config = {}, issue, item, candidate, jobs = [], effects = [], ...rest } = change;
    const { say = [], ends, github, check, checksLag = this.checksLag, ...facts } = rest;
    this.now += after;
    this.parsedConfig = undefined;
    this.checksLag = checksLag;
    this.github = { ...this.github, ...github };
    this.issue = { ...this.issue, ...issue };
    this.item = { ...this.item, ...item };
    if (candidate) this.item.candidate = { ...this.item.candidate, ...candidate };
    this.jobs = [...this.jobs, ...jobs];
    for (const effect of effects) this.effects.set(effect.key, { tries: 1, ...effect });
    for (const [key, value] of Object.entries(config)) this.config[key] = merge(this.config[key], value);
    for (const [name, value] of Object.entries(facts)) this.facts[name] = merge(this.facts[name], value);
    for (const said of [say].flat()) this.facts.orders = [...this.facts.orders, this.order(said)];
    if (check) this.addCheck(this.facts.pull.head.sha, check.newest);
    if (ends) {
      const { job } = this.item.phase;
      if (!job) throw new Error(`No job can end: the item's phase is ${this.item.phase.name}.`);
      this.results.set(job, { version: 1, job, artifacts: [], notes: "", spend: [], ...ends });
    }
  }

  private order(said: Said): Order {
    const { command, ...fields } = typeof said === "string" ? { command: said } : said;
    const id = this.facts.orders.length + 1;
    return {
      ...{ id: `comment:${id}`, by: "mia", at: this.now - (this.now % SECOND), authorised: true },
      ...{ replyTo: this.item.number, comment: { kind: "issue", id } },
      command: typeof command === "string" ? parseCommands(`/worktrain ${command}`)[0] : command,
      ...fields,
    };
  }

  look() {
    const decisions: Decision[] = [];
    const tried = new Map<string, Effect>();
    const reads = new Set<string>();
    while (decisions.length < 60) {
      const decision = this.decideWithFacts(reads);
      decisions.push(decision);
      this.store(decision);
      const due = [...this.pending.values()].filter(({ key }) => !tried.has(key));
      for (const effect of due) {
        tried.set(effect.key, effect);
        this.perform(effect);
      }
      if (decision.rest && !due.some(({ key }) => key === this.awaited))
        return this.report(decisions, [...tried.values()], [...reads]);
    }
    throw new Error("The item did not come to rest.");
  }

  /** Each decision starts with no facts, so a rule that forgets to ask for one does not get it. */
  private decideWithFacts(reads: Set<string>): Decision {
    const { now, item, jobs, issue } = this;
    const s: Snapshot = { now, bot: BOT, item, jobs, issue, effects: [...this.effects.values()], facts: {} };
    for (;;) {
      const answer = decide(s);
      if (answer.kind === "decision") return answer;
      const fact = this.read(answer.fact);
      if (fact === undefined || answer.fact in s.facts) throw new Error(`Cannot give "${answer.fact}".`);
      s.facts[answer.fact] = fact;
      reads.add(answer.fact);
    }
  }

  private read(name: keyof Facts) {
    const { pull, comparison, family } = this.facts;
    const result = this.results.get(this.item.phase.job);
    if (name === "family") return { budgetUsd: this.item.budgetUsd, ...family };
    if (this.facts[name] !== undefined) return this.facts[name];
    switch (name) {
      case "settings": {
        // They are read early in a look, so they show the base as it was before it moved.
        const main = { name: "main", sha: BASE };
        const config = (this.parsedConfig ??= configSchema.parse(this.config));
        return { ok: true, value: { config, defaultBranch: main, baseBranch: main, mergeMethods: [] } };
      }
      case "base":
        return { sha: comparison.baseSha };
      case "check": {
        const newest = this.checks.findLast(({ sha, listed }) => sha === pull.head.sha && listed);
        return { newest: newest && { checkId: newest.checkId, passes: newest.passes } };
      }
      case "run": {
        const { id } = this.jobs.at(-1).run;
        const cancelled = this.effects.get(`cancel:${id}`)?.status === "done";
        const conclusion = cancelled ? "cancelled" : "success";
        return result || cancelled ? { status: "completed", id, conclusion } : { status: "running", id };
      }
      case "result":
        return result ? { ok: true, value: { result, artifactId: 5 } } : { ok: false, problems: ["None."] };
    }
  }

  private store({ item, job, effects, awaiting, revive, rest }: Decision): void {
    if (rest?.notice && !(rest.notice.reason && rest.notice.next)) throw new Error("A wait is silent.");
    this.item = rest ? JSON.parse(JSON.stringify(item)) : item;
    if (job) this.jobs = [...this.jobs.filter(({ id }) => id !== job.id), job];
    for (const [key, state] of this.effects) {
      const dropped = state.status === "pending" ? key === this.awaited : revive && state.status === "dead";
      if (!dropped || key === awaiting?.key) continue;
      this.effects.set(key, { ...state, status: "withdrawn" });
      this.pending.delete(key);
    }
    this.awaited = awaiting?.key;
    for (const effect of awaiting && !rest ? [...effects, awaiting] : effects) {
      if (!effect.key) throw new Error(`A "${effect.kind}" effect has no key.`);
      this.effects.set(effect.key, {
        key: effect.key,
        tries: 0,
        ...this.effects.get(effect.key),
        status: "pending",
      });
      this.pending.set(effect.key, effect);
    }
  }

  private perform(effect: Effect): void {
    const { key, kind } = effect;
    const tries = this.effects.get(key).tries + 1;
    const answer = this.github[kind] ?? "takes";
    if (answer !== "fails") this.pending.delete(key);
    if (answer === "takes") {
      this.taken.push(effect);
      this.effects.set(key, { key, tries, status: "done", doneAt: this.now, outcome: this.outcome(effect) });
    } else {
      this.effects.set(key, { key, tries, status: answer === "fails" ? "pending" : "dead", error: "No." });
    }
  }

  private outcome(effect: Effect) {
    switch (effect.kind) {
      case "dispatch":
      case "deploy":
        return { id: 100 + this.taken.length, url: "https://example.test/run" };
      case "rerun-failed":
        return { checkIds: effect.checkIds };
      case "push":
        return { moved: false, branch: effect.branch, sha: NEXT_HEAD };
      case "open-pull":
        return { number: 2 };
      case "revert":
        return { number: 3 };
      case "check":
        return this.publishCheck(effect);
      case "status":
        this.status = effect.view;
    }
    return null;
  }

  private addCheck(sha: string, fields: object) {
    const check = { sha, checkId: this.checks.length + 1, listed: !this.checksLag, ...fields };
    this.checks.push(check);
    return check;
  }

  private publishCheck({ sha, id, state, checkId }: Effect<"check">) {
    const known = this.checks.find((run) => run.checkId === checkId || (run.sha === sha && run.id === id));
    const outranked = state.kind === "waiting" && this.checks.some((run) => run.sha === sha);
    if (outranked) return { checkId: undefined };
    const run = known ?? this.addCheck(sha, { id, passes: false });
    if (state.kind === "running") return { checkId: run.checkId };
    // A check run that has ended is never written again.
    run.state ??= state;
    run.passes =
      run.state.kind === "passed" ||
      (run.state.kind === "verdict" && run.state.review.verdict.verdict !== "blocking");
    return { checkId: run.checkId, ended: { sha, checkId: run.checkId, passes: run.passes } };
  }

  private report(decisions: Decision[], tried: Effect[], reads: string[]) {
    const { item, jobs, status } = this;
    const { rest } = decisions.at(-1);
    const checklist = item.candidate?.checklist ?? [];
    const isMention = ({ key }: Effect) => key.startsWith("mention:");
    const writes = tried.filter((effect) => !DISPLAYS.includes(effect.kind) && !isMention(effect));
    const check = this.checks.findLast(({ sha }) => sha === this.facts.pull.head.sha);
    const active = item.phase.name === "running" ? jobs.at(-1) : undefined;
    return {
      /** Whether any look so far had GitHub merge it. */
      merged: this.taken.some(({ kind }) => kind === "merge"),
      phase: item.phase.name,
      work: active?.work ?? item.phase.work,
      brief: item.phase.brief,
      resumes: item.phase.resume,
      item,
      itemHas: Object.keys(item),
      candidateHas: Object.keys(item.candidate ?? {}),
      jobs,
      hasTurn: item.turn !== undefined,

      reason: rest.notice?.reason,
      next: rest.notice?.next,
      person: rest.person,
      poll: rest.poll,
      notes: status?.notes,
      checklist: Object.fromEntries(checklist.map(({ name, reason }) => [name, reason])),
      unmet: checklist.filter(({ met }) => !met).map(({ name }) => name),
      /** The check that GitHub goes by. */
      check: check && { passes: check.passes, ...check.state },

      history: decisions.flatMap(({ reason }) => reason || []),
      actors: decisions.flatMap(({ by }) => by ?? []),
      milestones: decisions.flatMap(({ milestone }) => milestone ?? []),
      lessons: decisions.flatMap(({ aside }) => aside?.lessons ?? []),
      reads,
      writes: writes.map(({ kind }) => kind),
      /** The last write of each kind. */
      wrote: Object.fromEntries(tried.filter((effect) => !isMention(effect)).map((e) => [e.kind, e])),
      checks: writes.filter(({ kind }) => kind === "check"),
      replies: writes.filter(({ kind }) => kind === "comment").map(({ body }) => body),
      reactions: tried.filter(({ kind }) => kind === "react").map(({ content }) => content),
    };
  }
}
