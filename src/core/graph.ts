import { code } from "./words.ts";

export const MAX_TASKS = 50;
/** An issue, its tasks, and their tasks. */
export const MAX_LEVELS = 3;

export interface GraphNode<Id> {
  id: Id;
  dependsOn: readonly Id[];
}

/** What is wrong with a split into tasks. */
export function graphProblems(tasks: readonly GraphNode<string>[]): string[] {
  if (tasks.length > MAX_TASKS) return [`There are ${tasks.length} tasks; the limit is ${MAX_TASKS}.`];
  const ids = tasks.map(({ id }) => id);
  const cycle = findCycle(tasks);
  return [
    ...new Set(
      ids.filter((id, index) => ids.indexOf(id) !== index).map((id) => `The id ${code(id)} is used twice.`),
    ),
    ...tasks.flatMap(({ id, dependsOn }) =>
      dependsOn
        .filter((other) => !ids.includes(other))
        .map((other) => `${code(id)} depends on ${code(other)}, which is no task.`),
    ),
    ...(cycle ? [`The tasks wait for each other: ${cycle.map(code).join(" → ")}.`] : []),
  ];
}

/** A path that ends where it began, if there is one. */
export function findCycle<Id>(nodes: readonly GraphNode<Id>[]): Id[] | undefined {
  const edges = new Map(nodes.map(({ id, dependsOn }) => [id, dependsOn]));
  const cleared = new Set<Id>();
  const visit = (id: Id, path: Id[]): Id[] | undefined => {
    if (path.includes(id)) return [...path.slice(path.indexOf(id)), id];
    if (cleared.has(id)) return undefined;
    for (const next of edges.get(id) ?? []) {
      const cycle = visit(next, [...path, id]);
      if (cycle) return cycle;
    }
    cleared.add(id);
    return undefined;
  };
  return nodes.reduce<Id[] | undefined>((cycle, { id }) => cycle ?? visit(id, []), undefined);
}

/** The nodes of a graph with no cycle, each after all that it depends on. */
export function inDependencyOrder<Id, T extends GraphNode<Id>>(nodes: readonly T[]): T[] {
  const ordered = new Set<T>();
  const add = (node: T): void => {
    if (ordered.has(node)) return;
    nodes.filter(({ id }) => node.dependsOn.includes(id)).forEach(add);
    ordered.add(node);
  };
  nodes.forEach(add);
  return [...ordered];
}
