import type { Effect, NewTask } from "../effects.ts";
import { MAX_LEVELS, MAX_TASKS } from "../graph.ts";
import { queued, type GraphTask, type Plan } from "../item.ts";
import { isTrigger, route } from "../labels.ts";
import type { Snapshot, TaskFacts } from "../snapshot.ts";
import { digest, plural } from "../words.ts";
import { afterWrite, block, move, need, note, poll, RETRY, type Step } from "./step.ts";

/** Makes an approved plan's tasks into sub-issues, then starts those and any that people made. */
export function fileTasks(s: Snapshot): Step {
  const { plan, number } = s.item;
  if (!plan?.handoff.tasks?.length) return startTasks(s);
  const effect: Effect<"file-tasks"> = {
    kind: "file-tasks",
    key: `tasks:${plan.version}`,
    parent: number,
    version: plan.version,
    tasks: newTasks(plan),
  };
  return afterWrite(s, { doing: "Filing the tasks", effect }, () => startTasks(s));
}

function newTasks({ handoff }: Plan): NewTask[] {
  return (handoff.tasks ?? []).map(({ files, ...task }) => ({ ...task, options: { affected_files: files } }));
}

/** Only the sub-issues that are there when a maintainer asks inherit that authority. Later ones need their own label. */
function startTasks(s: Snapshot): Step {
  const { tasks, family, labels } = s.facts;
  const { request, plan, graph } = s.item;
  if (!tasks) return need("tasks");
  if (!family) return need("family");
  if (!labels) return need("labels");
  const open = tasks.filter(({ resolution, elsewhere }) => resolution === "open" && !elsewhere);
  if (tasks.length < (plan?.handoff.tasks?.length ?? 0) && !graph)
    return poll("GitHub does not list all the tasks yet.", "They start when it does.", "soon");
  if (open.length > MAX_TASKS || family.level >= MAX_LEVELS || !request) {
    const reason = `An issue can have at most ${MAX_TASKS} open tasks, and tasks go at most ${MAX_LEVELS} levels deep.`;
    return block({ reason, next: `Take some sub-issues away, then ${RETRY}.` }, s.item.phase);
  }

  const numbers = open.map(({ number }) => number);
  if (digest(graph?.map(({ number }) => number) ?? null) !== digest(tasks.map(({ number }) => number))) {
    const adopt = {
      numbers,
      by: request.by,
      at: plan?.handoff.tasks?.length ? s.now : request.at,
      root: family.root,
      level: family.level + 1,
    };
    return {
      ...note({ graph: tasks.map(graphTask) }),
      reason: `Took on ${plural(numbers.length, "task")}.`,
      aside: { adopt },
    };
  }

  const { autoMerge } = route(labels.filter(({ authorised }) => authorised).map(({ name }) => name));
  const inherited = [
    ...(request.priority === "medium" ? [] : [`worktrain:priority:${request.priority}`]),
    ...(autoMerge ? ["worktrain:auto-merge"] : []),
  ];
  const effect: Effect<"start-tasks"> = {
    kind: "start-tasks",
    key: `start:${digest(numbers)}`,
    numbers: open.filter((task) => !task.labels.some(isTrigger)).map(({ number }) => number),
    labels: [...inherited, "worktrain:ready"],
  };
  return afterWrite(s, { doing: "Starting the tasks", effect }, () => move("", { name: "tasks" }));
}

/** Keeps the picture of the tasks true, and has the result checked when they are all finished. */
export function followTasks(s: Snapshot): Step {
  const { tasks } = s.facts;
  if (!tasks) return need("tasks");
  const graph = tasks.map(graphTask);
  if (digest(graph) !== digest(s.item.graph ?? null)) return note({ graph });

  const unfinished = tasks.filter(
    ({ resolution, stage }) =>
      resolution === "open" || stage === "verifying the merge" || stage === "blocked",
  );
  if (unfinished.length === 0) return move("All tasks are finished.", queued({ role: "accept" }));
  const stuck = unfinished
    .filter(({ stage }) => stage === "blocked" || stage === "cancelled")
    .map(({ number }) => `#${number}`);
  const progress = `${tasks.length - unfinished.length} of ${plural(tasks.length, "task")} finished.`;
  return stuck.length > 0
    ? poll(
        `${progress} ${stuck.join(", ")} stopped, which holds only the tasks that depend on it.`,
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
