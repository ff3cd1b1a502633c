import type { ItemView } from "../api/schemas.ts";
import { dollars } from "../core/words.ts";
import { itemLink, toneOf, type View } from "./parts.tsx";

type Task = ItemView["tasks"][number];
type Placed = Task & { x: number; y: number };

const NODE = { width: 232, height: 72 };
const STEP = { x: NODE.width + 48, y: NODE.height + 16 };

/** Each task stands to the right of all that it waits for. The tasks of a cycle share the last column. */
function layOut(tasks: Task[]): Placed[] {
  const placed: Placed[] = [];
  let left = tasks;
  for (let column = 0; left.length > 0; column++) {
    const waiting = new Set(left.map(({ number }) => number));
    const free = left.filter((task) => !task.depends_on.some((number) => waiting.has(number)));
    const next = free.length > 0 ? free : left;
    placed.push(...next.map((task, row) => ({ ...task, x: column * STEP.x, y: row * STEP.y })));
    left = left.filter((task) => !next.includes(task));
  }
  return placed;
}

function edge(from: Placed, to: Placed): string {
  const [start, end] = [from.y + NODE.height / 2, to.y + NODE.height / 2];
  const bend = to.x - (STEP.x - NODE.width) / 2;
  return `M${from.x + NODE.width} ${start}H${to.x - STEP.x + NODE.width}C${bend} ${start} ${bend} ${end} ${to.x} ${end}m-6 -4l6 4l-6 4`;
}

export function TaskGraph({ item: { repository, tasks } }: { item: ItemView }): View {
  const placed = layOut(tasks);
  const width = Math.max(...placed.map(({ x }) => x)) + NODE.width;
  const height = Math.max(...placed.map(({ y }) => y)) + NODE.height;
  return (
    <div class="padded scroll">
      <div class="graph">
        <svg width={width} height={height} aria-hidden="true">
          {placed.flatMap((to) =>
            placed
              .filter(({ number }) => to.depends_on.includes(number))
              .map((from) => <path d={edge(from, to)} />),
          )}
        </svg>
        {placed.map(({ number, title, stage, cost_usd, depends_on, x, y }) => (
          <a
            key={String(number)}
            class="card"
            href={itemLink({ repository, number })}
            title={title}
            style={{ left: `${x}px`, top: `${y}px`, width: `${NODE.width}px`, height: `${NODE.height}px` }}
          >
            <span class="clipped">{`#${number} ${title}`}</span>
            <span class="labels">
              <span class={`label ${toneOf({ stage })}`}>{stage}</span>
              <span class="aside">{dollars(cost_usd)}</span>
            </span>
            <span class="unseen">{depends_on.map((other) => `after #${other}`).join(", ")}</span>
          </a>
        ))}
      </div>
    </div>
  );
}
