import { useRef } from "hono/jsx/dom";
import { itemPath } from "../api/client.ts";
import type { Output } from "../api/operations.ts";
import type { Overview } from "../api/schemas.ts";
import { itemName } from "../api/wording.ts";
import { plural } from "../core/words.ts";
import { act, api, useLive } from "./live.ts";
import { Markdown } from "./markdown.tsx";
import { Blank, Box, Icon, itemLink, Label, Time, Waiting, type View } from "./parts.tsx";

export function OperationsPage({ overview }: { overview: Overview }): View {
  const live = useLive("operations", () =>
    Promise.all([api("listDeadLetters", {}), api("listAudit", { limit: 30 })]),
  );
  if (!live.data) return <Waiting live={live} />;
  const [{ effects }, { entries }] = live.data;
  return (
    <div class="stack narrow">
      <h1>Operations</h1>
      <Controls overview={overview} />
      <DeadLetters effects={effects} />
      <Audit entries={entries} />
    </div>
  );
}

function Controls({ overview: { pauses, running } }: { overview: Overview }): View {
  const dialog = useRef<HTMLDialogElement>(null);
  const paused = pauses.some(({ repository }) => repository === null);
  return (
    <Box title="Controls">
      <ul class="rows">
        <li class="row">
          <div class="grow">
            <strong>Pause every repository</strong>
            <p class="muted">No job starts and nothing merges. Running jobs go on to their end.</p>
          </div>
          <button onClick={() => act(api(paused ? "resume" : "pause", {}))}>
            <Icon name={paused ? "play" : "pause"} /> {paused ? "Resume" : "Pause"}
          </button>
        </li>
        <li class="row">
          <div class="grow">
            <strong>Kill every running job</strong>
            <p class="muted">
              Pauses, and cancels each run. <code>/worktrain retry</code> takes an item up again.
            </p>
          </div>
          <button class="danger" onClick={() => dialog.current?.showModal()}>
            Kill…
          </button>
        </li>
      </ul>
      <dialog ref={dialog} aria-labelledby="kill-title">
        <form method="dialog" class="stack">
          <h2 id="kill-title">Kill {plural(running, "running job")}?</h2>
          <p>What they have spent stays spent. Nothing starts or merges until you resume.</p>
          <div class="toolbar end">
            <button>Keep them running</button>
            <button class="danger" onClick={() => act(api("kill", {}))}>
              Kill and pause
            </button>
          </div>
        </form>
      </dialog>
    </Box>
  );
}

function DeadLetters({ effects }: Output<"listDeadLetters">): View {
  return (
    <Box title="Dead letters" count={effects.length}>
      {effects.length === 0 && (
        <Blank title="No write has failed for good">
          One that GitHub refuses, or that runs out of tries, waits here for a retry.
        </Blank>
      )}
      <ul class="rows">
        {effects.map((letter) => (
          <li class="row" key={`${itemName(letter)} ${letter.key}`}>
            <Icon name="failed" tone="danger" />
            <div class="grow">
              <strong>{letter.kind}</strong> for <a href={itemLink(letter)}>{itemName(letter)}</a>{" "}
              {letter.blocking && <Label tone="danger">blocking</Label>}{" "}
              <span class="muted small">
                {plural(letter.tries, "try", "tries")} · <Time at={letter.at} />
              </span>
              <pre tabindex={0}>{letter.error}</pre>
            </div>
            <button
              aria-label={`Retry ${letter.kind} for ${itemName(letter)}`}
              onClick={() => act(api("retryDeadLetter", { ...itemPath(letter), key: letter.key }))}
            >
              Retry
            </button>
          </li>
        ))}
      </ul>
    </Box>
  );
}

function Audit({ entries }: Output<"listAudit">): View {
  return (
    <Box title="Audit trail" aside="Newest first">
      {entries.length === 0 && (
        <Blank title="Nothing has happened yet">Each decision is listed here, with who caused it.</Blank>
      )}
      <ul class="rows">
        {entries.map(({ at, repository, number, reason, actor }) => (
          <li class="row">
            <div class="grow">
              <Markdown text={reason.split("\n\n")[0] ?? ""} />
            </div>
            <span class="muted small">
              {repository && number ? (
                <a href={itemLink({ repository, number })}>{itemName({ repository, number })}</a>
              ) : (
                repository
              )}
              {repository && " · "}
              {actor ?? "WorkTrain"} · <Time at={at} />
            </span>
          </li>
        ))}
      </ul>
    </Box>
  );
}
