import type { Parsed } from "../../core/errors.ts";
import type { Item } from "../../core/item.ts";
import { codeList } from "../../core/words.ts";
import type { Route } from "../config.ts";
import type { Move, Ticket } from "./tracker.ts";

// What a ticket means for its issue, and an item for its ticket. No I/O.

export type Progress = keyof Route["states"];

const USUAL_NAMES: Record<Progress, string> = {
  in_progress: "In Progress",
  in_review: "In Review",
  blocked: "Blocked",
  done: "Done",
};

/** A mirror keeps the route that it started under, whatever becomes of the config. */
export function routeOf({ route }: { route: string }): Route {
  return JSON.parse(route) as Route;
}

function same(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function isClosed({ state }: Ticket): boolean {
  return state.category === "done" || state.category === "dropped";
}

function hasLabel({ labels }: Ticket, { label }: Route): boolean {
  return label === undefined || labels.some((name) => same(name, label));
}

/** Checks a search's answer, which may be stale, against the ticket itself. */
export function asksForWork(ticket: Ticket, route: Route): boolean {
  const inState = route.state === undefined || same(ticket.state.name, route.state);
  return !isClosed(ticket) && hasLabel(ticket, route) && inState;
}

/** A state that WorkTrain sets counts too: many boards file "Blocked" under to do. */
export function isUnderWay({ state }: Ticket, route: Route): boolean {
  const names = Object.values({ ...USUAL_NAMES, ...route.states });
  return state.category === "started" || names.some((name) => same(name, state.name));
}

export interface Sighting {
  ticket: Ticket | undefined;
  route: Route;
  /** Whether the ticket has been seen under way since the work began. */
  wasUnderWay: boolean;
  matches: boolean;
}

/** Why a ticket no longer wants its work done. Not matching is not enough: WorkTrain's own moves do that. */
export function withdrawal({ ticket, route, wasUnderWay, matches }: Sighting): string | undefined {
  if (!ticket) return "The ticket is gone.";
  if (isClosed(ticket)) return "The ticket was closed.";
  if (!hasLabel(ticket, route)) return "The ticket's label was removed.";
  const movedBack = !isUnderWay(ticket, route) && (wasUnderWay || !matches);
  return movedBack ? "The ticket was moved back." : undefined;
}

/** Nothing for an item that is not being worked on. */
export function progressOf({ phase, pull }: Item): Progress | undefined {
  if (phase.name === "idle" || phase.name === "stopping") return undefined;
  if (phase.name === "done") return "done";
  if (phase.name === "blocked" || phase.name === "cancelled") return "blocked";
  return pull ? "in_review" : "in_progress";
}

/** The move that shows this progress, or none where the ticket is best left as it is. It never guesses. */
export function chooseMove(
  ticket: Ticket,
  moves: Move[],
  progress: Progress,
  route: Route,
): Parsed<Move | undefined> {
  const configured = route.states[progress];
  const wanted = configured ?? USUAL_NAMES[progress];
  if (same(ticket.state.name, wanted)) return { ok: true, value: undefined };
  const named = moves.find(({ name }) => same(name, wanted));
  if (named) return { ok: true, value: named };

  if (configured === undefined) {
    // Not every board has a column for review or for being blocked.
    if (progress !== "done" && ticket.state.category === "started") return { ok: true, value: undefined };
    if (progress === "in_review" || progress === "blocked")
      return chooseMove(ticket, moves, "in_progress", route);
    const alike = moves.filter(({ category }) => category === (progress === "done" ? "done" : "started"));
    if (alike.length === 1) return { ok: true, value: alike[0] };
  }
  const choices = codeList(moves.map(({ name }) => name)) || "none";
  const problem = `${ticket.key} cannot be moved to "${wanted}". Set \`states.${progress}\` to a state that it can reach: ${choices}.`;
  return { ok: false, problems: [problem] };
}
