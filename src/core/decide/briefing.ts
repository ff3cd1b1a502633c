import type { CodingHandoff, Finding } from "../artifacts.ts";
import type { Brief, Section } from "../brief.ts";
import { codingModel } from "../config.ts";
import type { Request, Work } from "../item.ts";
import { visibleText } from "../markdown.ts";
import type { Settings, Snapshot } from "../snapshot.ts";
import { clipMiddle } from "../words.ts";
import { jobsOf } from "./step.ts";

const WORKFLOWS: Record<Work["role"], string[]> = { code: ["coding"], review: ["review"], fix: ["fix"] };
const MAX_TASK = 100_000;
const MAX_HANDOFF = 24_000;

interface Order {
  id: string;
  work: Work;
  head: string;
  usd: number;
}

export function writeBrief(s: Snapshot, settings: Settings, { id, work, head, usd }: Order): Brief {
  const { config } = settings;
  // A fix stays with the model that wrote the change.
  const attempt = jobsOf(s, "code").length + (work.role === "code" ? 1 : 0);
  return {
    version: 1,
    job: id,
    role: work.role,
    workflows: WORKFLOWS[work.role],
    context: context(s, work),
    commits: { trusted: settings.defaultBranch.sha, base: settings.baseBranch.sha, head },
    models: { ...config.models, code: codingModel(config, attempt) },
    setup: config.setup,
    verify: config.verify,
    allowedDomains: config.sandbox.allowed_domains,
    protectedPaths: config.protected_paths,
    reviewIgnore: config.review.ignore,
    limits: { turns: config.limits.turns, minutes: config.limits.job_minutes, usd },
  };
}

function context({ item }: Snapshot, work: Work): Section[] {
  const handoffs: [title: string, text: string | undefined | false][] = [
    ["What the author says of the change", work.role !== "code" && item.handoff && handoffText(item.handoff)],
    ["Review findings", work.role === "fix" && item.review && reviewText(item.review.verdict)],
    ["Why the last attempt failed", work.role !== "review" && item.failure],
  ];
  return [
    ...(item.request
      ? [{ title: "Task", text: clipMiddle(taskText(item.number, item.request), MAX_TASK) }]
      : []),
    ...handoffs.flatMap(([title, text]) => (text ? [{ title, text: clipMiddle(text, MAX_HANDOFF) }] : [])),
  ];
}

function taskText(number: number, { task, type }: Request): string {
  return [
    `#${number}${type ? ` (${type})` : ""}: ${task.title}`,
    visibleText(task.body),
    ...task.comments.map(({ author, body }) => `Comment by ${author}:\n${visibleText(body)}`),
  ].join("\n\n");
}

function handoffText({ summary, decisions = [], limitations = [] }: CodingHandoff): string {
  const lines = [...decisions.map((d) => `- Decided: ${d}`), ...limitations.map((l) => `- Limit: ${l}`)];
  return [summary, ...lines].join("\n");
}

function reviewText({ summary, findings }: { summary: string; findings: Finding[] }): string {
  return [summary, ...findings.map((finding) => JSON.stringify(finding))].join("\n");
}
