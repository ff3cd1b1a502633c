import type { Child } from "hono/jsx/dom";
import type { JSX } from "hono/jsx/dom/jsx-runtime";
import type { ItemView } from "../api/schemas.ts";
import { ago } from "../api/wording.ts";
import type { Live } from "./live.ts";

export type View = JSX.Element;
export type Tone = "neutral" | "accent" | "success" | "attention" | "danger" | "done";

const CIRCLE = "M8 1.75a6.25 6.25 0 1 0 0 12.5 6.25 6.25 0 0 0 0-12.5z";
const ICONS = {
  issue: `${CIRCLE}M8 7.25a.75.75 0 1 0 0 1.5.75.75 0 0 0 0-1.5z`,
  pull: "M4 2a1.5 1.5 0 1 0 0 3 1.5 1.5 0 0 0 0-3zM4 5v6m0 0a1.5 1.5 0 1 0 0 3 1.5 1.5 0 0 0 0-3zm8 0a1.5 1.5 0 1 0 0 3 1.5 1.5 0 0 0 0-3zm0 0V5.5a2 2 0 0 0-2-2H8",
  done: `${CIRCLE}M5.25 8.25l2 2 3.5-4`,
  failed: `${CIRCLE}M5.75 5.75l4.5 4.5m0-4.5l-4.5 4.5`,
  alert: "M8 2l6.5 11.5h-13zM8 6.5v3m0 2v.01",
  board: "M2 2.75h12v10.5H2zM6 2.75v10.5m4-10.5v10.5",
  chart: "M2 2v12h12M5 11V8m3.5 3V4.5M12 11V7",
  sliders: "M2 4.5h12m-12 7h12M5.5 2.5v4m5 3v4",
  pause: "M5.5 3v10m5-10v10",
  play: "M5 3l8 5-8 5z",
};

export function Icon({ name, tone }: { name: keyof typeof ICONS; tone?: Tone }): View {
  return (
    <svg class={`icon ${tone ?? ""}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  );
}

export function Label({ tone = "neutral", children }: { tone?: Tone; children: Child }): View {
  return <span class={`label ${tone}`}>{children}</span>;
}

export const VERDICT_TONES = { clean: "success", minor: "attention", blocking: "danger" } as const;

export function toneOf({ stage, needs_person }: Pick<ItemView, "stage"> & Partial<ItemView>): Tone {
  if (stage === "blocked") return "danger";
  if (needs_person) return "attention";
  if (stage === "done") return "done";
  return ["not started", "waiting", "queued", "cancelled"].includes(stage) ? "neutral" : "accent";
}

export function ItemIcon({ item }: { item: ItemView }): View {
  const name = item.kind === "pull request" ? "pull" : item.stage === "done" ? "done" : "issue";
  return <Icon name={name} tone={toneOf(item)} />;
}

export function itemLink({ repository, number }: { repository: string; number: number }): string {
  return `#/items/${repository}/${number}`;
}

export function Time({ at }: { at: string }): View {
  return (
    <time datetime={at} title={new Date(at).toLocaleString()}>
      {ago(at)}
    </time>
  );
}

export function Box({
  title,
  count,
  aside,
  children,
}: {
  title: string;
  count?: number;
  aside?: Child;
  children: Child;
}): View {
  return (
    <section class="box" aria-label={title}>
      <header>
        <h2>{title}</h2>
        {count !== undefined && <span class="counter">{count}</span>}
        <span class="aside">{aside}</span>
      </header>
      {children}
    </section>
  );
}

export function Blank({ title, children }: { title: string; children: Child }): View {
  return (
    <div class="blank">
      <h3>{title}</h3>
      <p>{children}</p>
    </div>
  );
}

export function Figures({ figures }: { figures: [name: string, value: string | number][] }): View {
  return (
    <dl class="figures">
      {figures.map(([name, value]) => (
        <div class="box">
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** What stands in for data that has not come. */
export function Waiting({ live }: { live: Live<unknown> }): View {
  return live.error ? (
    <p class="flash danger" role="alert">
      {live.error}
    </p>
  ) : (
    <p class="blank">Loading…</p>
  );
}

/** `choices` pairs each value with its text. */
export function Select(props: {
  label: string;
  value: string;
  choices: string[][];
  onChange: (value: string) => void;
}): View {
  return (
    <select
      aria-label={props.label}
      onChange={(event) => props.onChange((event.target as HTMLSelectElement).value)}
    >
      {props.choices.map(([value, text]) => (
        <option key={value} value={value} selected={value === props.value}>
          {text}
        </option>
      ))}
    </select>
  );
}

export function repositoryChoices(repositories: string[]): string[][] {
  return [["", "All repositories"], ...repositories.map((name) => [name, name])];
}
