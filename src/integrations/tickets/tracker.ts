import type { Handler } from "../../app/extension.ts";
import type { Route } from "../config.ts";

export interface State {
  name: string;
  category: "to do" | "started" | "done" | "dropped";
}

export interface Ticket {
  /** Stays the same when the ticket is moved or renamed. */
  id: string;
  /** What people call it, such as ENG-12. */
  key: string;
  url: string;
  title: string;
  /** Markdown. */
  description: string;
  labels: string[];
  state: State;
}

/** A state that a ticket can be given, with the id that the tracker wants for doing so. */
export interface Move extends State {
  id: string;
}

export interface Tracker {
  name: "Linear" | "Jira";
  /** In the config's order. `search` gives the ids of the open tickets that match, and may lag. */
  routes: { route: Route; search(): Promise<string[]> }[];
  /** Up to 50 tickets as they stand now. One that was deleted or archived is left out. */
  read(ids: string[]): Promise<Ticket[]>;
  moves(id: string): Promise<Move[]>;
  move(id: string, move: Move): Promise<void>;
  comments(id: string): Promise<string[]>;
  comment(id: string, markdown: string): Promise<void>;
  /** Takes the tracker's webhooks, and calls `changed` for each genuine one. */
  webhooks?: ((changed: () => void) => Handler) | undefined;
}

const MAX_PAGES = 100;

/** Reads a list to its end. Half a list would pass for tickets that had stopped matching. */
export async function allPages<Entry>(
  read: (cursor: string | undefined) => Promise<{ entries: Entry[]; next: string | null | undefined }>,
): Promise<Entry[]> {
  const all: Entry[] = [];
  let cursor: string | undefined;
  for (let page = 0; page < MAX_PAGES; page++) {
    const { entries, next } = await read(cursor);
    all.push(...entries);
    if (!next) return all;
    cursor = next;
  }
  throw new Error(`The list runs to more than ${MAX_PAGES} pages. Narrow the route.`);
}
