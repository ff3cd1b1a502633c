import type { Attempt, Change } from "../../app/extension.ts";
import { clip, digest } from "../../core/words.ts";
import { Refusal } from "../../github/failures.ts";
import { readRepositoryPage } from "../../github/mirrors.ts";
import { markUnderWay, type Mirror } from "../../store/mirrors.ts";
import type { Db } from "../../store/repositories.ts";
import { noticeOf } from "../notice.ts";
import { chooseMove, isClosed, progressOf, routeOf, withdrawal, type Progress } from "./rules.ts";
import type { Tracker } from "./tracker.ts";

const MAX_NOTE_BYTES = 6000;

interface Note {
  kind: "note";
  id: string;
  text: string;
  /** Where it points, under the repository's address. */
  path: string;
}

export type Update = { kind: "state"; progress: Progress } | Note;

/** What a decision means for the ticket. States share a key, so a late one never undoes a later one. */
export function updatesFor({ key, before, decision, now }: Change): { key: string; payload: Update }[] {
  const { item, milestone } = decision;
  const notes: Pick<Note, "text" | "path">[] = [];
  const issue = `issues/${item.number}`;
  if (item.pull && item.pull.number !== before.item.pull?.number) {
    notes.push({ text: "WorkTrain opened a pull request.", path: `pull/${item.pull.number}` });
  }
  if (item.phase.name === "cancelled" && before.item.phase.name !== "cancelled") {
    notes.push({ text: `WorkTrain stopped. On GitHub: ${item.phase.reason}`, path: issue });
  }
  if (milestone === "needs_person") {
    const { reason, next } = noticeOf(decision);
    const parts = [
      "**WorkTrain needs a person.**",
      clip(reason, MAX_NOTE_BYTES),
      next && `**Next, on GitHub:** ${next}`,
    ];
    notes.push({ text: parts.filter(Boolean).join("\n\n"), path: issue });
  }

  const progress = progressOf(item);
  const moved = progress && progress !== progressOf(before.item);
  return [
    ...notes.map((note) => {
      const id = digest([key, now, before.version, note]);
      return { key: id, payload: { kind: "note" as const, id, ...note } };
    }),
    ...(moved ? [{ key: "state", payload: { kind: "state" as const, progress } }] : []),
  ];
}

export async function postNote(
  tracker: Tracker,
  mirror: Mirror,
  note: Note,
  attempt: Attempt,
): Promise<void> {
  if (attempt.maybeSent && (await tracker.comments(mirror.ticket)).some((text) => text.includes(note.id)))
    return;
  const { url } = await readRepositoryPage(attempt.repo);
  await tracker.comment(mirror.ticket, `${note.text}\n\n<${url}/${note.path}> (ref ${note.id})`);
}

/** Moves the ticket, unless a person has taken it back or closed it in the meantime. */
export async function showProgress(
  db: Db,
  tracker: Tracker,
  mirror: Mirror,
  progress: Progress,
): Promise<void> {
  const route = routeOf(mirror);
  const [ticket] = await tracker.read([mirror.ticket]);
  if (!ticket || isClosed(ticket)) return;
  const followed = mirror.status === "starting" || mirror.status === "active";
  const takenBack =
    !followed || withdrawal({ ticket, route, wasUnderWay: mirror.under_way === 1, matches: true });
  // A merge is a fact, whatever the ticket says by now.
  if (takenBack && progress !== "done") return;

  const move = chooseMove(ticket, await tracker.moves(ticket.id), progress, route);
  if (!move.ok) throw new Refusal(move.problems.join("\n"));
  if (move.value) await tracker.move(ticket.id, move.value);
  await markUnderWay(db, mirror);
}
