const MATURITIES = ["idea", "specced", "ready"] as const;
export type Maturity = (typeof MATURITIES)[number];

export const PRIORITIES = ["critical", "high", "medium", "low"] as const;
export type Priority = (typeof PRIORITIES)[number];

const TYPES = ["bug", "feature", "chore", "refactor"] as const;
export type WorkType = (typeof TYPES)[number];

const STATUSES = ["in-progress", "blocked", "done", "needs-labels"] as const;
export type StatusLabel = (typeof STATUSES)[number];

export type Label =
  | { kind: "queue" }
  | { kind: "auto-merge" }
  | { kind: "maturity"; value: Maturity }
  | { kind: "priority"; value: Priority }
  | { kind: "type"; value: WorkType }
  | { kind: "status"; value: StatusLabel };

const LABELS = new Map<string, Label>([
  ["worktrain", { kind: "queue" }],
  ["worktrain:auto-merge", { kind: "auto-merge" }],
  ...["worktrain:", "worktrain:maturity:"].flatMap((prefix): [string, Label][] => [
    ...MATURITIES.map((value): [string, Label] => [prefix + value, { kind: "maturity", value }]),
    [`${prefix}rough`, { kind: "maturity", value: "idea" }],
  ]),
  ...PRIORITIES.map((value): [string, Label] => [`worktrain:priority:${value}`, { kind: "priority", value }]),
  ...TYPES.map((value): [string, Label] => [`worktrain:type:${value}`, { kind: "type", value }]),
  ...STATUSES.map((value): [string, Label] => [`worktrain:${value}`, { kind: "status", value }]),
]);

export function parseLabel(name: string): Label | undefined {
  return LABELS.get(name.trim().toLowerCase());
}

/** Whether this label asks WorkTrain to take the issue. */
export function isTrigger(name: string): boolean {
  const kind = parseLabel(name)?.kind;
  return kind === "queue" || kind === "maturity";
}

export interface Routing {
  /** The least mature first: that one wins. */
  maturities: Maturity[];
  priority: Priority;
  type: WorkType | undefined;
  autoMerge: boolean;
}

export function route(names: readonly string[]): Routing {
  const labels = names.map(parseLabel);
  const has = (value: string): boolean => labels.some((l) => l && "value" in l && l.value === value);
  return {
    maturities: MATURITIES.filter(has),
    priority: PRIORITIES.find(has) ?? "medium",
    type: TYPES.find(has),
    autoMerge: labels.some((label) => label?.kind === "auto-merge"),
  };
}

/** By the labels that someone with authority applied. */
export function routeAuthorised(labels: readonly { name: string; authorised: boolean }[]): Routing {
  return route(labels.filter(({ authorised }) => authorised).map(({ name }) => name));
}

/** What to add and remove so that `wanted` is the only status label. */
export function statusLabelChange(
  names: readonly string[],
  wanted: StatusLabel | undefined,
): { add: string[]; remove: string[] } {
  const name = wanted && `worktrain:${wanted}`;
  const present = names.filter((label) => parseLabel(label)?.kind === "status");
  return {
    add: name && !present.some((label) => label.toLowerCase() === name) ? [name] : [],
    remove: present.filter((label) => label.toLowerCase() !== name),
  };
}
