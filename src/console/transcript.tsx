import { useState, type Child } from "hono/jsx/dom";
import { itemPath } from "../api/client.ts";
import type { ItemDetail, JobView, Transcript, TranscriptEvent } from "../api/schemas.ts";
import { duration, toolSubject } from "../api/wording.ts";
import { dollars } from "../core/words.ts";
import { api, explain, type Live } from "./live.ts";
import { Markdown } from "./markdown.tsx";
import { Icon, Waiting, type View } from "./parts.tsx";

const MAX_DIFF_LINES = 3000;

/** A job that opens to its transcript, which is fetched then. */
export function JobRow({ item, job }: { item: ItemDetail; job: JobView }): View {
  const [live, setLive] = useState<Live<Transcript>>({});
  const load = (): void => {
    if (live.data) return;
    api("getTranscript", { ...itemPath(item), job: job.id }).then(
      (data) => setLive({ data }),
      (error: unknown) => setLive({ error: explain(error) }),
    );
  };
  const minutes =
    ((job.ended_at ? Date.parse(job.ended_at) : Date.now()) - Date.parse(job.started_at)) / 60_000;
  return (
    <details class="job" onToggle={load}>
      <summary>
        <strong>{job.role}</strong>
        <span class="grow">{job.summary}</span>
        <span class="muted small">{`${job.model} · ${duration(minutes)}`}</span>
        <span class="amount">{job.ended_at ? dollars(job.cost_usd) : ""}</span>
      </summary>
      <div class="padded transcript">
        <p class="muted small">
          Job {job.id} {job.url && <a href={job.url}>Run on GitHub</a>}
        </p>
        {live.data ? <Events transcript={live.data} /> : <Waiting live={live} />}
      </div>
    </details>
  );
}

function Events({ transcript: { events, patch, omitted } }: { transcript: Transcript }): View {
  return (
    <div class="transcript">
      {events.map(eventView)}
      {omitted.map((text) => (
        <p class="flash attention">{text}</p>
      ))}
      {patch && <h3>The change</h3>}
      {patch && <Diff lines={patch.trimEnd().split("\n")} />}
    </div>
  );
}

function eventView(event: TranscriptEvent): Child {
  switch (event.type) {
    case "note":
      return <p class="muted small">{event.text}</p>;
    case "prompt":
      return (
        <Fold summary={<strong>{`Step ${event.step} on ${event.model}`}</strong>}>
          <Output text={event.text} />
        </Fold>
      );
    case "reply":
      return event.text ? <Markdown text={event.text} /> : null;
    case "tool":
      return <ToolCall event={event} />;
    case "gate":
      return <Gate gate={event.result} />;
  }
}

function ToolCall({ event }: { event: Extract<TranscriptEvent, { type: "tool" }> }): View {
  const { call, result } = event;
  const marked = (mark: string, text: unknown): string[] =>
    typeof text === "string"
      ? text
          .replace(/\n$/, "")
          .split("\n")
          .map((line) => mark + line)
      : [];
  const edit = [
    ...marked("-", call.input.old_text),
    ...marked("+", call.input.new_text ?? call.input.content),
  ];
  const summary = [
    <Outcome passed={!result.isError} />,
    <strong>{call.name}</strong>,
    <span class="mono clipped">{toolSubject(event)}</span>,
  ];
  return (
    <Fold summary={summary}>
      {edit.length > 0 ? <Diff lines={edit} /> : <Output text={JSON.stringify(call.input, null, 2)} />}
      <Output text={result.text} />
    </Fold>
  );
}

export function Gate({ gate }: { gate: ItemDetail["gates"][number] }): View {
  const summary = [
    <Outcome passed={gate.passed} />,
    <strong>Gate</strong>,
    <span class="mono clipped">{gate.command}</span>,
    <span class="aside">{duration(gate.seconds / 60)}</span>,
  ];
  return (
    <Fold summary={summary}>
      <Output text={gate.output || "It printed nothing."} />
    </Fold>
  );
}

export function Outcome({ passed }: { passed: boolean }): View {
  return (
    <span class="outcome" role="img" aria-label={passed ? "passed" : "failed"}>
      {passed ? <Icon name="done" tone="success" /> : <Icon name="failed" tone="danger" />}
    </span>
  );
}

function Fold({ summary, children }: { summary: Child; children: Child }): View {
  return (
    <details class="fold">
      <summary>{summary}</summary>
      {children}
    </details>
  );
}

function Output({ text }: { text: string }): View {
  return <pre tabindex={0}>{text}</pre>;
}

const LINE_KINDS: [RegExp, string][] = [
  [/^(diff --git |index |(---|\+\+\+) ("?[ab]\/|\/dev\/null))/, "file"],
  [/^@@/, "hunk"],
  [/^\+/, "added"],
  [/^-/, "removed"],
];

function Diff({ lines }: { lines: string[] }): View {
  return (
    <pre class="diff" tabindex={0}>
      {lines.slice(0, MAX_DIFF_LINES).map((line) => (
        <span class={LINE_KINDS.find(([pattern]) => pattern.test(line))?.[1]}>{`${line}\n`}</span>
      ))}
      {lines.length > MAX_DIFF_LINES && (
        <span class="hunk">{`${lines.length - MAX_DIFF_LINES} more lines are not shown.`}</span>
      )}
    </pre>
  );
}
