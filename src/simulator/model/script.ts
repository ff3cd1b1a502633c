import type { MessagesRequest } from "./request.ts";

/** What a script sees of a request. */
export interface Turn {
  /** `<workflow>/<step>`. */
  step: string;
  model: string;
  /** How many answers this step has had in this conversation. */
  index: number;
  /** All the text that the user side has sent. */
  prompt: string;
  /** The results of the previous answer's calls. */
  results: { text: string; isError: boolean }[];
  request: MessagesRequest;
}

export interface Call {
  name: string;
  input: object;
}

export interface Answer {
  text?: string;
  calls?: Call[];
  stop?: "max_tokens" | "refusal" | "pause_turn" | "model_context_window_exceeded";
  /** Billed instead of the answer's real size. */
  outputTokens?: number;
  /** An HTTP status to answer with, or a way for the stream to break after it has begun. */
  fail?: number | "mid-stream" | "truncated";
  retryAfterSeconds?: number;
}

export type Script = (turn: Turn) => Answer | Promise<Answer>;

export function call(name: string, input: object): Answer {
  return { calls: [{ name, input }] };
}

export function complete(artifact: object, notes = ""): Answer {
  return call("complete_step", { notes, artifacts: [artifact] });
}

/** Gives these answers in order, and the last one from then on. */
export function inOrder(...answers: (Answer | Script)[]): Script {
  return (turn) => {
    const answer = answers[Math.min(turn.index, answers.length - 1)] ?? {};
    return typeof answer === "function" ? answer(turn) : answer;
  };
}

/** Chooses by `<workflow>/<step>`, or else by workflow. */
export function byStep(scripts: Record<string, Script>): Script {
  return (turn) => {
    const script = scripts[turn.step] ?? scripts[turn.step.replace(/\/.*/, "")];
    if (!script) throw new Error(`The script has nothing for step ${turn.step}.`);
    return script(turn);
  };
}
