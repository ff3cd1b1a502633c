import { useState } from "hono/jsx/dom";
import type { ItemView, Overview } from "../api/schemas.ts";
import { itemName } from "../api/wording.ts";
import { dollars, plural } from "../core/words.ts";
import { api, useLive } from "./live.ts";
import { Markdown } from "./markdown.tsx";
import {
  Blank,
  Box,
  Figures,
  Icon,
  ItemIcon,
  itemLink,
  Label,
  repositoryChoices,
  Select,
  Time,
  toneOf,
  Waiting,
  type View,
} from "./parts.tsx";

const COLUMNS: Record<ItemView["group"], string> = {
  waiting: "Waiting",
  planning: "Planning",
  coding: "Coding",
  review: "In review",
  blocked: "Blocked",
  finished: "Finished",
};

const FILTERS: Record<string, (item: ItemView) => boolean> = {
  "All items": () => true,
  "Needs a person": (item) => item.needs_person,
  "High priority": ({ priority }) => priority === "critical" || priority === "high",
  Issues: ({ kind }) => kind === "issue",
  "Pull requests": ({ kind }) => kind === "pull request",
};

export function OverviewPage({ overview }: { overview: Overview }): View {
  const [repository, setRepository] = useState("");
  const [filter, setFilter] = useState("All items");
  const [search, setSearch] = useState("");
  const live = useLive("items", () => api("listItems", { limit: 1000, finished: 50 }));
  if (!live.data) return <Waiting live={live} />;

  const { items, more } = live.data;
  if (items.length === 0) return <Welcome installed={overview.repositories.length > 0} />;
  const shown = items.filter(
    (item) =>
      (!repository || item.repository === repository) && FILTERS[filter]?.(item) && matches(item, search),
  );
  return (
    <div class="stack">
      <h1 class="unseen">Overview</h1>
      <NeedsPerson items={items.filter((item) => item.needs_person)} />
      <Figures
        figures={[
          ["Running", overview.running],
          ["Queued", overview.queued],
          ["Done", overview.done],
          ["Spent in 24 hours", dollars(overview.spent_usd_24h)],
        ]}
      />
      <div class="toolbar" role="search">
        <input
          type="search"
          aria-label="Search items"
          placeholder="Search by title, number, stage or person (press /)"
          onInput={(event) => setSearch((event.target as HTMLInputElement).value)}
        />
        <Select
          label="Repository"
          value={repository}
          choices={repositoryChoices(overview.repositories)}
          onChange={setRepository}
        />
        <Select
          label="Show"
          value={filter}
          choices={Object.keys(FILTERS).map((name) => [name, name])}
          onChange={setFilter}
        />
      </div>
      {shown.length > 0 ? (
        <Board items={shown} />
      ) : (
        <Blank title="No item matches">
          Clear the search or a filter. Only the last 50 finished items are here.
        </Blank>
      )}
      {more && <p class="muted">Only the 1,000 open items that changed last are here.</p>}
    </div>
  );
}

function matches(item: ItemView, search: string): boolean {
  const text = [
    itemName(item),
    item.pull && `#${item.pull.number}`,
    item.title,
    item.stage,
    item.requested_by,
  ]
    .join(" ")
    .toLowerCase();
  return search
    .toLowerCase()
    .split(/\s+/)
    .every((word) => text.includes(word));
}

function Welcome({ installed }: { installed: boolean }): View {
  return installed ? (
    <Blank title="Nothing here yet">
      Label an issue <code>worktrain:ready</code>, and it appears on this page.
    </Blank>
  ) : (
    <Blank title="The App is not installed on any repository">
      Install it from its page on GitHub. <code>worktrain doctor</code> gives the link.
    </Blank>
  );
}

function NeedsPerson({ items }: { items: ItemView[] }): View {
  const row = (item: ItemView): View => (
    <li class="row" key={itemName(item)}>
      <Icon name="alert" tone={toneOf(item)} />
      <div class="grow">
        <a class="title" href={itemLink(item)}>
          {item.title}
        </a>{" "}
        <span class="muted small">
          {itemName(item)} · <Time at={item.updated_at} />
        </span>
        <Markdown text={item.reason?.split("\n\n")[0] ?? ""} />
        <div class="muted">
          <Markdown text={`**Next:** ${item.next ?? ""}`} />
        </div>
      </div>
      <a
        class="button"
        href={item.stage === "in review" ? item.pull?.url : item.url}
        aria-label={`Open ${itemName(item)} on GitHub`}
      >
        Open on GitHub
      </a>
    </li>
  );
  return (
    <Box title="Needs a person" count={items.length}>
      <ul class="rows capped">
        {items.length > 0 ? (
          items.map(row)
        ) : (
          <li class="row muted" key="none">
            <Icon name="done" tone="success" /> Nothing is waiting for you.
          </li>
        )}
      </ul>
    </Box>
  );
}

function Board({ items }: { items: ItemView[] }): View {
  return (
    <div class="board">
      {Object.entries(COLUMNS).map(([group, title]) => {
        const own = items.filter((item) => item.group === group);
        return (
          <section class={own.length > 0 ? "column" : "column empty"} aria-label={title}>
            <h2>
              {title} <span class="counter">{own.length}</span>
            </h2>
            <ul>
              {own.map((item) => (
                <Card key={itemName(item)} item={item} />
              ))}
            </ul>
          </section>
        );
      })}
    </div>
  );
}

function Card({ item }: { item: ItemView }): View {
  const { priority, tasks } = item;
  const done = tasks.filter(({ stage }) => stage === "done").length;
  return (
    <li>
      <a class="card" href={itemLink(item)}>
        <span class="place">
          <ItemIcon item={item} />
          <span>{item.repository.split("/")[1]}</span>#{item.number}
        </span>
        <span>{item.title}</span>
        <span class="labels">
          <Label tone={toneOf(item)}>{item.stage}</Label>
          {(priority === "critical" || priority === "high") && <Label tone="attention">{priority}</Label>}
          {tasks.length > 0 && <Label>{`${done} of ${plural(tasks.length, "task")}`}</Label>}
          {item.cost_usd > 0 && <span class="aside">{dollars(item.cost_usd)}</span>}
        </span>
      </a>
    </li>
  );
}
