import type { Notice } from "../item.ts";
import { inert } from "../markdown.ts";
import type { Stop } from "../result.ts";
import { clipMiddle, codeBlock } from "../words.ts";
import { RETRY } from "./step.ts";

interface StopRule {
  summary: string;
  /** Whether another job could do better with no help from a person. */
  retry: boolean;
  remedy: string;
}

const CLARIFY = "Narrow or clarify the task";

export const STOPS: Record<Stop["cause"], StopRule> = {
  gates: { summary: "the gates failed", retry: true, remedy: CLARIFY },
  base_fails: {
    summary: "a gate fails on the base too, without the change",
    retry: false,
    remedy: "Mend the base, or what the gate needs in `.github/worktrain.yml`",
  },
  turns: {
    summary: "the turn limit was reached",
    retry: true,
    remedy: `${CLARIFY}, or raise \`limits.turns\``,
  },
  time: {
    summary: "the time limit was reached",
    retry: true,
    remedy: `${CLARIFY}, or raise \`limits.job_minutes\``,
  },
  budget: { summary: "the job's allowance was spent", retry: true, remedy: "Raise the budget" },
  no_artifact: { summary: "the agent gave no valid answer", retry: true, remedy: "Read the run's log" },
  stuck: { summary: "the agent was stuck", retry: true, remedy: CLARIFY },
  model: {
    summary: "the model could not be reached",
    retry: true,
    remedy: "Check the provider's status and quota",
  },
  crash: { summary: "the run failed", retry: true, remedy: "Read the run's log" },
  refusal: { summary: "the model refused", retry: false, remedy: "Reword the task or choose another model" },
  signal: { summary: "the agent needs a person", retry: false, remedy: "Answer in a comment" },
  setup: { summary: "set-up failed", retry: false, remedy: "Correct `setup` in `.github/worktrain.yml`" },
  misconfigured: { summary: "the job is not set up to run", retry: false, remedy: "Correct that" },
  too_large: {
    summary: "the result is too large",
    retry: false,
    remedy: "Narrow the task, or add what is generated to `.gitignore`",
  },
  cancelled: { summary: "the run was cancelled", retry: false, remedy: "Decide whether it should go on" },
};

export function stopNotice({ cause, detail }: Stop, lead: string): Notice {
  const text = clipMiddle(detail, 3000);
  const quoted = ["gates", "base_fails", "setup"].includes(cause) ? codeBlock(text) : inert(text);
  return {
    reason: `${lead}: ${STOPS[cause].summary}.\n\n${quoted}`,
    next: `${STOPS[cause].remedy}, then ${RETRY}.`,
  };
}
