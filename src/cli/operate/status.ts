import type { ItemView, Overview } from "../../api/schemas.ts";
import { ago, itemName } from "../../api/wording.ts";
import { dollars, plural } from "../../core/words.ts";
import { colours, print, table } from "../output.ts";
import { connect, type AppFlags } from "./connect.ts";
import { cell, prose, sections, stageText } from "./text.ts";

type Flags = AppFlags & { repository?: string };

const LIMIT = 1000;
const NOTHING = "Nothing yet. Label an issue `worktrain:ready` to start.";

export async function status(flags: Flags): Promise<void> {
  const api = connect(flags);
  const overview = await api("overview", {});
  const { items, more } = await api("listItems", {
    repository: flags.repository,
    limit: LIMIT,
    finished: 10,
  });
  const rows = items.map((item) => [
    itemName(item),
    stageText(item),
    dollars(item.cost_usd),
    ago(item.updated_at),
    cell(item.title),
  ]);
  print({ ...overview, items, more }, flags, () =>
    sections(
      headline(overview),
      ...items.filter((item) => item.needs_person).map(request),
      items.length > 0 ? table(["Item", "Stage", "Cost", "Changed", "Title"], rows, ["Cost"]) : NOTHING,
      more && `Only ${LIMIT} open items are shown. Narrow them with --repository.`,
    ),
  );
}

function headline({
  running,
  queued,
  needs_person,
  done,
  spent_usd_24h,
  pauses,
  dead_letters,
}: Overview): string {
  return [
    `${running} running, ${queued} queued, ${needs_person} waiting for a person, ${done} done. Spent in 24 hours: ${dollars(spent_usd_24h)}.`,
    ...pauses.map(({ repository, at }) =>
      colours.yellow(`Paused ${ago(at)}: ${repository ?? "every repository"}. \`worktrain resume\` goes on.`),
    ),
    ...(dead_letters > 0
      ? [colours.red(`${plural(dead_letters, "write")} failed for good. See \`worktrain effects\`.`)]
      : []),
  ].join("\n");
}

function request(item: ItemView): string {
  return `${colours.yellow("Needs you:")} ${colours.bold(itemName(item))} ${cell(item.title)}
  ${cell(item.reason ?? "", 300)}
  Next: ${prose(item.next ?? "", 2)}
  ${colours.dim(item.url)}`;
}

export async function next(flags: Flags): Promise<void> {
  print(
    await connect(flags)("listQueue", { repository: flags.repository, limit: LIMIT }),
    flags,
    ({ items }) => {
      const rows = items.map((item) => [
        itemName(item),
        item.priority ?? "",
        cell(item.title, 40),
        cell(item.reason ?? "", 80),
      ]);
      return items.length > 0
        ? table(["Item", "Priority", "Title", "Waits because"], rows)
        : "The queue is empty.";
    },
  );
}

export async function tree(flags: Flags): Promise<void> {
  const { items } = await connect(flags)("listItems", {
    repository: flags.repository,
    limit: LIMIT,
    finished: 100,
  });
  const byName = new Map(items.map((item) => [itemName(item), item]));
  const tasksOf = ({ repository, tasks }: ItemView): string[] =>
    tasks.map(({ number }) => itemName({ repository, number }));
  const children = new Set(items.flatMap(tasksOf));
  const roots = items.filter((item) => item.group !== "finished" && !children.has(itemName(item)));

  const branch = (item: ItemView, above: ItemView[]): Node[] =>
    item.tasks.map((task) => {
      const own = byName.get(itemName({ repository: item.repository, number: task.number }));
      return { ...task, tasks: own && !above.includes(own) ? branch(own, [...above, own]) : [] };
    });
  const forest = roots.map((item) => ({ ...item, tasks: branch(item, [item]) }));
  print({ items: forest }, flags, () => {
    const rows = forest.flatMap((item) => [
      [`${itemName(item)} ${cell(item.title)}`, stageText(item), dollars(item.cost_usd), ""],
      ...taskRows(item.tasks, ""),
    ]);
    return rows.length > 0 ? table(["Item", "Stage", "Cost", "After"], rows, ["Cost"]) : "No item is open.";
  });
}

type Node = ItemView["tasks"][number] & { tasks: Node[] };

function taskRows(tasks: Node[], indent: string): string[][] {
  return tasks.flatMap((task, index) => {
    const last = index === tasks.length - 1;
    const name = `${indent}${last ? "└─" : "├─"} #${task.number} ${cell(task.title)}`;
    const after = task.depends_on.map((number) => `#${number}`).join(", ");
    return [
      [name, stageText(task), dollars(task.cost_usd), after],
      ...taskRows(task.tasks, indent + (last ? "   " : "│  ")),
    ];
  });
}
