import type { Effect, NewTask } from "../effects.ts";
import { MAX_LEVELS, MAX_TASKS } from "../graph.ts";
import { queued, WITHOUT_PULL, type GraphTask, type Plan } from "../item.ts";
import { isTrigger, routeAuthorised } from "../labels.ts";
import type { Snapshot, TaskFacts } from "../snapshot.ts";
import { isUnderWay } from "../status.ts";
import { digest, plural } from "../words.ts";
import { waitForBase } from "./blockers.ts";
import {
  afterWrite,
  askAndPoll,
  block,
  move,
  need,
  note,
  poll,
  RETRY,
  timeSinceWrite,
  type Step,
} from "./step.ts";

const LIST_LAG_MS = 10_000;
const UNLISTED = poll("GitHub does not list all the tasks yet.", "They start when it does.", "soon");

/** Makes an approved plan's tasks into sub-issues, then starts those and any that people made. */
export function fileTasks(s: Snapshot): Step {
  const { plan, number } = s.item;
  if (!plan?.handoff.tasks?.length) return startTasks(s);
  const effect: Effect<"file-tasks"> = {
    kind: "file-tasks",
    key: filingKey(plan),
    parent: number,
    version: plan.version,
    tasks: newTasks(plan),
  };
  return afterWrite(s, { doing: "Filing the tasks", effect }, () => startTasks(s));
}

export function filingKey({ version }: Plan): string {
  return `tasks:${version}`;
}

function newTasks({ handoff }: Plan): NewTask[] {
  return (handoff.tasks ?? []).map(({ files, ...task }) => ({ ...task, options: { affected_files: files } }));
}

function startTasks(s: Snapshot): Step {
  const { tasks, family, labels } = s.facts;
  const { request, plan, graph } = s.item;
  if (!tasks) return need("tasks");
  if (!family) return need("family");
  if (!labels) return need("labels");
  if (listLags(s, tasks)) return UNLISTED;
  if (tasks.length === 0 && !graph && request)
    return move(
      "No sub-issues are left.",
      queued({ role: request.maturity === "ready" || plan ? "code" : "plan" }),
    );
  if (tasks.filter(isOpenHere).length > MAX_TASKS || family.level >= MAX_LEVELS || !request) {
    const reason = `An issue can have at most ${MAX_TASKS} open tasks, and tasks go at most ${MAX_LEVELS} levels deep.`;
    return block({ reason, next: `Take some sub-issues away, then ${RETRY}.` }, s.item.phase);
  }
  const joined = takeOn(s, tasks);
  if (joined) return joined;

  const { autoMerge } = routeAuthorised(labels);
  const inherited = [
    ...(request.priority === "medium" ? [] : [`worktrain:priority:${request.priority}`]),
    ...(autoMerge ? ["worktrain:auto-merge"] : []),
  ];
  const asked = tasks.filter((task) => isOpenHere(task) && isAskedFor(s, task));
  const effect: Effect<"start-tasks"> = {
    kind: "start-tasks",
    key: `start:${digest(asked.map(({ number }) => number))}`,
    numbers: asked.filter((task) => !task.labels.some(isTrigger)).map(({ number }) => number),
    labels: [...inherited, "worktrain:ready"],
  };
  return afterWrite(s, { doing: "Starting the tasks", effect }, () => move("", { name: "tasks" }));
}

/** A task that is missing just after it was filed or started has not been removed: GitHub's list is behind. */
function listLags(s: Snapshot, tasks: readonly TaskFacts[]): boolean {
  const { graph, plan } = s.item;
  if (!graph) return tasks.length < (plan?.handoff.tasks?.length ?? 0);
  const recent = s.effects.some(
    ({ key }) => /^(tasks|start):/.test(key) && (timeSinceWrite(s, key) ?? Infinity) < LIST_LAG_MS,
  );
  return recent && graph.some(({ number }) => !tasks.some((task) => task.number === number));
}

function isOpenHere({ resolution, elsewhere }: TaskFacts): boolean {
  return resolution === "open" && !elsewhere;
}

function isAskedFor({ item }: Snapshot, { number, planned }: TaskFacts): boolean {
  return planned || (item.request?.subIssues?.includes(number) ?? false);
}

/** Brings new sub-issues under the family's budget. That starts none of them: only a label does. */
function takeOn(s: Snapshot, tasks: readonly TaskFacts[]): Step | undefined {
  const { request, graph } = s.item;
  const { family } = s.facts;
  const fresh = tasks.filter(({ number }) => !graph?.some((task) => task.number === number));
  if (!request || (graph && fresh.length === 0)) return undefined;
  if (!family) return need("family");
  const numbers = fresh.filter(isOpenHere).map(({ number }) => number);
  return {
    // What was tried as one change is left on its branch. The result is judged on the base.
    ...note({ graph: tasks.map(graphTask), ...WITHOUT_PULL, branch: undefined }),
    reason: `Took on ${plural(numbers.length, "task")}.`,
    aside: { adopt: { numbers, by: request.by, at: request.at, root: family.root, level: family.level + 1 } },
  };
}

/** Keeps the picture of the tasks true, and has the result checked when they are all finished. */
export function followTasks(s: Snapshot): Step {
  const { tasks } = s.facts;
  if (!tasks) return need("tasks");
  if (listLags(s, tasks)) return UNLISTED;
  const joined = takeOn(s, tasks);
  if (joined) return joined;
  const graph = tasks.map(graphTask);
  if (digest(graph) !== digest(s.item.graph ?? null)) return note({ graph });

  const unfinished = tasks.filter(({ resolution, stage }) => resolution === "open" || isUnderWay(stage));
  if (unfinished.length === 0)
    return waitForBase(tasks) ?? move("All tasks are finished.", queued({ role: "accept" }));
  const named = (test: (task: TaskFacts) => boolean): string =>
    unfinished
      .filter(test)
      .map(({ number }) => `#${number}`)
      .join(", ");
  const progress = `${tasks.length - unfinished.length} of ${plural(tasks.length, "task")} finished.`;
  const unasked = named((task) => isOpenHere(task) && !isAskedFor(s, task) && !task.labels.some(isTrigger));
  if (unasked) {
    return askAndPoll(
      `${unasked} came after the work was asked for, and has not been started.`,
      `Label it, or ${RETRY} here to start every sub-issue.`,
    );
  }
  const stuck = named(({ stage }) => stage === "blocked" || stage === "cancelled");
  return stuck
    ? poll(
        `${progress} ${stuck} stopped, which holds only the tasks that depend on it.`,
        "Its own status comment says what it needs.",
      )
    : poll(progress, "When all have merged, a last job checks the acceptance criteria.");
}

function graphTask({
  number,
  title,
  dependsOn,
  stage,
  costUsd,
  followUps,
  resolution,
}: TaskFacts): GraphTask {
  const closedByHand = resolution !== "open" && (stage === "not started" || stage === "cancelled");
  return {
    number,
    title,
    dependsOn,
    costUsd,
    followUps,
    stage: closedByHand ? (resolution === "completed" ? "done" : "cancelled") : stage,
  };
}
