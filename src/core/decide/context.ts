import type { CodingHandoff, DiscoveryHandoff, ShapingHandoff } from "../artifacts.ts";
import type { Section } from "../brief.ts";
import { latestReview, wholeSeconds } from "../candidate.ts";
import { criteriaOf } from "../criteria.ts";
import { describeGate } from "../gate-run.ts";
import type { Item, Request, Work } from "../item.ts";
import { visibleText, withoutInvisibleCharacters } from "../markdown.ts";
import { proofLines } from "../proof-words.ts";
import type { Review } from "../review.ts";
import type { Snapshot } from "../snapshot.ts";
import { clip, clipMiddle } from "../words.ts";

const MAX_TASK = 100_000;
const MAX_HANDOFF = 24_000;
const MAX_SUBJECTS = 8;
const MAX_SUBJECT_BYTES = 100;

type Sections = Record<string, string | undefined | false>;

/** What a job is told: the task, then what earlier phases found, so that nothing is discovered twice. */
export function contextFor(s: Snapshot, work: Work): Section[] {
  if (work.role === "test") return [];
  const { number, request } = s.item;
  const task = request ? taskText(number, request) : ownText(s);
  return [
    { title: "Task", text: clipMiddle(task, MAX_TASK) },
    ...Object.entries(handoffs(s, work)).flatMap(([title, text]) =>
      text ? [{ title, text: clipMiddle(text, MAX_HANDOFF) }] : [],
    ),
  ];
}

/** What an issue or pull request says of itself, unless a stranger has changed that since the job was asked for. */
function ownText({ item: { number, askedAt = 0 }, issue, facts }: Snapshot): string {
  const name = `${issue.isPull ? "Pull request " : ""}#${number}`;
  return (facts.task?.strangerEditedAt ?? -Infinity) >= wholeSeconds(askedAt)
    ? `${name}. Its title and description are left out: someone without write access edited them after this was asked for.`
    : visibleText(`${name}: ${issue.title}\n\n${issue.body}`);
}

function handoffs(s: Snapshot, work: Exclude<Work, { role: "test" }>): Sections {
  const { item } = s;
  const discovery = item.discovery && discoveryText(item.discovery);
  const plan = item.plan && planText(item.plan.handoff);
  const goal = { Plan: plan, "Acceptance criteria": list(criteriaOf(item)) };
  const failure = {
    "Why the last attempt failed": item.failure,
    Diagnosis: item.diagnosis && `The ${item.diagnosis.fault} is at fault. ${item.diagnosis.explanation}`,
  };
  const style = { "Recent commit subjects": subjectsText(s) };
  const author = item.handoff && handoffText(item.handoff);
  const [proof, review] = [item.pushed?.tested?.proof, latestReview(item.candidate)];
  switch (work.role) {
    case "plan":
      return {
        Discovery: discovery,
        "Previous plan": item.plan && JSON.stringify(item.plan.handoff),
        ...failure,
        "Revision note": work.note && visibleText(work.note),
      };
    case "code":
      return { Discovery: discovery, ...goal, ...failure, ...style };
    case "review":
      return {
        ...goal,
        "What the author says of the change": author,
        Proof: proof && list(proofLines(proof, item.handoff?.noTestReason)),
        "How the tests fail without the change": proof?.red && describeGate(proof.red),
        "Earlier findings": review && findingsText(review),
        "Replies to findings": repliesText(s),
      };
    case "fix":
      return {
        ...goal,
        "What the author says of the change": author,
        ...fixSections(s, work),
        "Why the last attempt failed": item.failure,
        ...style,
      };
    case "accept":
      return { ...goal, Tasks: tasksText(item) };
    case "ask":
      return { Plan: plan, Question: visibleText(work.question) };
  }
}

function fixSections(s: Snapshot, work: Work & { role: "fix" }): Sections {
  const review = latestReview(s.item.candidate);
  const findings = {
    "Review findings": review && `${review.verdict.summary}\n${findingsText(review)}`,
    "Replies to findings": repliesText(s),
  };
  switch (work.cause) {
    case "findings":
      return findings;
    case "person":
      return { ...findings, Instruction: visibleText(work.text) };
    case "ci":
      return { "Failing CI log": work.text };
    case "conflict":
      return {};
  }
}

function taskText(number: number, { task, type }: Request): string {
  return [
    `#${number}${type ? ` (${type})` : ""}: ${withoutInvisibleCharacters(task.title)}`,
    visibleText(task.body),
    ...task.comments.map(({ author, body }) => `Comment by ${author}:\n${visibleText(body)}`),
  ].join("\n\n");
}

function list(lines: readonly string[] | undefined, lead = ""): string {
  return (lines ?? []).map((line) => `- ${lead}${line}`).join("\n");
}

function joined(...parts: string[]): string {
  return parts.filter(Boolean).join("\n");
}

function discoveryText({ direction, invariants, locations }: DiscoveryHandoff): string {
  return joined(direction, list(invariants, "Must stay true: "), list(locations, "See: "));
}

function planText({ plan, outOfScope, openQuestions }: ShapingHandoff): string {
  return joined(plan, list(outOfScope, "Out of scope: "), list(openQuestions, "Left open: "));
}

function handoffText({ summary, decisions, limitations }: CodingHandoff): string {
  return joined(summary, list(decisions, "Decided: "), list(limitations, "Limit: "));
}

function findingsText({ verdict }: Review): string {
  return verdict.findings
    .map((finding) => JSON.stringify({ ...finding, earlier: undefined, anchor: undefined }))
    .join("\n");
}

function repliesText({ facts }: Snapshot): string {
  return list(
    facts.replies?.map(({ finding, author, body }) => `${author}, on ${finding}: ${visibleText(body)}`),
  );
}

function subjectsText({ facts }: Snapshot): string {
  const newest = facts.subjects?.slice(0, MAX_SUBJECTS);
  return list(newest?.map((subject) => clip(withoutInvisibleCharacters(subject), MAX_SUBJECT_BYTES)));
}

function tasksText({ graph }: Item): string {
  return list(graph?.map(({ number, title, stage }) => `#${number} ${title} (${stage})`));
}
