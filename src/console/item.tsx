import type { Child } from "hono/jsx/dom";
import { itemPath } from "../api/client.ts";
import type { ItemDetail } from "../api/schemas.ts";
import { itemName, PROOF_WORDS } from "../api/wording.ts";
import { isPartial, REST_NOT_CHECKED } from "../core/checklist.ts";
import { dollars, shortSha } from "../core/words.ts";
import { api, useLive } from "./live.ts";
import { Markdown } from "./markdown.tsx";
import { Box, Icon, Label, Time, toneOf, VERDICT_TONES, Waiting, type View } from "./parts.tsx";
import { TaskGraph } from "./task-graph.tsx";
import { Gate, JobRow, Outcome } from "./transcript.tsx";

const SEVERITY_TONES = { critical: "danger", major: "danger", minor: "attention", nit: "neutral" } as const;

export function ItemPage(key: { repository: string; number: number }): View {
  const live = useLive(itemName(key), () => api("getItem", itemPath(key)));
  const { data: item } = live;
  if (!item) return <Waiting live={live} />;
  const status = [item.reason, item.next && `**Next:** ${item.next}`, ...item.notes]
    .filter(Boolean)
    .join("\n\n");
  return (
    <div class="stack">
      <header class="item-header">
        <h1>
          {item.title} <span class="muted">#{item.number}</span>
        </h1>
        <p class="byline">
          <span class={`state ${toneOf(item)}`}>{item.stage}</span>
          <a href={item.url}>{itemName(item)}</a>
          {item.pull && item.kind === "issue" && <a href={item.pull.url}>Pull request #{item.pull.number}</a>}
          {item.requested_by && <span>Asked for by {item.requested_by}</span>}
          <span>{dollars(item.cost_usd)} spent</span>
        </p>
      </header>
      <div class="split">
        <div class="stack">
          {status && (
            <div class={`flash ${toneOf(item)}`}>
              <Markdown text={status} />
            </div>
          )}
          {item.tasks.length > 0 && (
            <Box title="Tasks" count={item.tasks.length}>
              <TaskGraph item={item} />
            </Box>
          )}
          {item.checklist.length > 0 && <Checklist checklist={item.checklist} />}
          {item.plan && <Plan plan={item.plan} />}
          {item.review && <Review review={item.review} />}
          {(item.proof ?? item.gates.length > 0) && <Proof item={item} />}
          <Box key="jobs" title="Jobs and transcripts" count={item.jobs.length}>
            {item.jobs.map((job) => (
              <JobRow key={job.id} item={item} job={job} />
            ))}
            {item.jobs.length === 0 && <p class="padded muted">No job has started.</p>}
          </Box>
        </div>
        <Timeline events={item.events} />
      </div>
    </div>
  );
}

function Timeline({ events }: Pick<ItemDetail, "events">): View {
  return (
    <section aria-label="Timeline">
      <h2>Timeline</h2>
      <ol class="timeline">
        {events.map(({ at, reason, actor }) => (
          <li class={actor ? "by-person" : ""}>
            <Markdown text={reason} />
            <span class="muted small">
              {actor && `${actor} · `}
              <Time at={at} />
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}

function Checklist({ checklist }: Pick<ItemDetail, "checklist">): View {
  const missing = checklist.filter(({ met }) => !met);
  return (
    <Box
      title="Conditions for merging"
      aside={`${checklist.length - missing.length} of ${checklist.length} met`}
    >
      <ul class="rows">
        {[...missing, ...checklist.filter(({ met }) => met)].map(({ title, met, reason }) => (
          <li class="row">
            <Label tone={met ? "success" : "attention"}>{met ? "met" : "not met"}</Label>
            <div class="grow">
              <Markdown text={`**${title}:** ${reason}`} />
            </div>
          </li>
        ))}
        {isPartial(checklist) && <li class="row muted">{REST_NOT_CHECKED}</li>}
      </ul>
    </Box>
  );
}

function Plan({ plan }: { plan: NonNullable<ItemDetail["plan"]> }): View {
  const list = (title: string, entries: string[] = []): Child =>
    entries.length > 0 && (
      <div>
        <h3>{title}</h3>
        <ul class="bullets">
          {entries.map((text) => (
            <li>
              <Markdown text={text} />
            </li>
          ))}
        </ul>
      </div>
    );
  return (
    <Box
      title="Plan"
      aside={`Version ${plan.version}, ${plan.approved_by ? `approved by ${plan.approved_by}` : "not approved"}`}
    >
      <div class="padded stack">
        <Markdown text={plan.plan} />
        {list("Acceptance criteria", plan.acceptanceCriteria)}
        {list("Open questions", plan.openQuestions)}
        {list("Out of scope", plan.outOfScope)}
      </div>
    </Box>
  );
}

function Review({ review }: { review: NonNullable<ItemDetail["review"]> }): View {
  const { verdict, findings, criteria = [] } = review;
  const aside = [
    `${shortSha(review.sha)}, ${review.confidence} confidence `,
    <Label tone={VERDICT_TONES[verdict]}>{verdict}</Label>,
  ];
  return (
    <Box title="Review" aside={aside}>
      <ul class="rows">
        <li class="row">
          <Markdown text={review.summary} />
        </li>
        {findings.map(({ severity, summary, file, startLine, evidence, suggestion }) => (
          <li class="row">
            <Label tone={SEVERITY_TONES[severity]}>{severity}</Label>
            <div class="grow">
              {file && <span class="mono muted">{startLine ? `${file}:${startLine}` : file}</span>}
              <Markdown text={[summary, evidence].join("\n\n")} />
              {suggestion && <pre tabindex={0}>{suggestion}</pre>}
            </div>
          </li>
        ))}
        {criteria.map(({ criterion, met, evidence }) => (
          <li class="row">
            <Outcome passed={met} />
            <Markdown text={`${criterion}\n\n${evidence}`} />
          </li>
        ))}
      </ul>
    </Box>
  );
}

function Proof({ item: { proof, gates } }: { item: ItemDetail }): View {
  const warnings = [
    ...(proof?.weakened ?? []).map(({ what, path }) => `A person must look (${what}): ${path}`),
    ...(proof?.before ?? [])
      .filter(({ passed }) => !passed)
      .map(({ command }) => `Failed before the change: ${command}`),
  ];
  return (
    <Box title="Proof">
      <div class="padded transcript">
        {proof && (
          <p>
            {proof.redGreen === "red then green" ? (
              <Icon name="done" tone="success" />
            ) : (
              <Icon name="alert" tone="attention" />
            )}{" "}
            {PROOF_WORDS[proof.redGreen]} <span class="mono muted">{proof.tests.join(", ")}</span>
          </p>
        )}
        {warnings.map((text) => (
          <p>
            <Icon name="alert" tone="attention" /> {text}
          </p>
        ))}
        {gates.map((gate) => (
          <Gate gate={gate} />
        ))}
      </div>
    </Box>
  );
}
