import { basename } from "node:path";
import type { Decision } from "../core/decide/index.ts";
import type { Item, Job } from "../core/item.ts";
import { slug } from "../core/words.ts";
import { modelOptions } from "./model.ts";
import { Observer } from "./observer.ts";
import { actAs, commitRunnerWorkflow, startStage, type Stage, type StageOptions } from "./stage.ts";

export interface Script extends Pick<
  StageOptions,
  "source" | "clone" | "hidden" | "parent" | "unsafeNoSandbox" | "onLine"
> {
  /** What a maintainer does to set the work off. */
  begin: (maintainer: ReturnType<typeof actAs>) => Promise<unknown>;
  onDecision: (decision: Decision) => void;
  stopping: Promise<void>;
}

export interface Rehearsal {
  stage: Stage;
  /** Absent if it was interrupted. */
  last: Decision | undefined;
  item: Item | undefined;
  jobs: Job[];
}

/** Takes one item as far as it goes with nobody there, on a copy of a repository and with the user's own model. */
export async function rehearse<T>(script: Script, read: (rehearsal: Rehearsal) => Promise<T>): Promise<T> {
  const observer = new Observer(script.onDecision);
  const stage = await startStage({
    ...script,
    ...modelOptions(process.env),
    name: `local/${slug(basename(script.source))}`,
    loopbackOnly: false,
    app: { createLabels: false, onDecision: (decision) => observer.see(decision) },
  });
  try {
    await commitRunnerWorkflow(stage.repository);
    const ended = observer.until(hasEnded);
    await script.begin(actAs(stage, "write"));
    const last = await Promise.race([ended, script.stopping.then(() => undefined)]);
    return await read({ stage, last, item: observer.item, jobs: observer.jobs });
  } finally {
    await stage.close();
  }
}

export function openingIssue(title: string, body: string): Script["begin"] {
  return ({ request, at }) =>
    request("POST /repos/{owner}/{repo}/issues", { ...at, title, body, labels: ["worktrain:ready"] });
}

/** Nobody will approve, no CI will report, and no budget will be raised, so any lasting wait but for a job is the end. */
function hasEnded({ item, rest, awaiting }: Decision): boolean {
  if (!rest || rest.poll === "soon" || awaiting) return false;
  return rest.person || ["queued", "pull", "done", "cancelled"].includes(item.phase.name);
}
