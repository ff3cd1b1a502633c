import { repoOf, type AppContext } from "../../app/context.ts";
import { messageOf } from "../../core/errors.ts";
import { inert, inertPlain, oneLine } from "../../core/markdown.ts";
import { clip } from "../../core/words.ts";
import type { Repo } from "../../github/client.ts";
import * as github from "../../github/mirrors.ts";
import { grantAuthority } from "../../store/controls.ts";
import type { ItemKey } from "../../store/item-key.ts";
import { loadItem } from "../../store/items.ts";
import {
  addMirror,
  markUnderWay,
  mirrorsToFollow,
  removeMirror,
  updateMirror,
  type Mirror,
} from "../../store/mirrors.ts";
import { activeRepositories, loadRepository } from "../../store/repositories.ts";
import { wake } from "../../store/wakes.ts";
import type { Route } from "../config.ts";
import { asksForWork, isUnderWay, routeOf, withdrawal } from "./rules.ts";
import type { Ticket, Tracker } from "./tracker.ts";

const READ_AT_ONCE = 50;
const MAX_TITLE_BYTES = 250;
/** By then a call to create the issue has ended, in whichever process, and GitHub's lists show its outcome. */
const CLAIM_SWEEPS = 3;

/** A ticket as this pass found it. `route` is the first that it matches. */
interface Found {
  ticket: Ticket | undefined;
  route: Route | undefined;
}

/**
 * Brings issues into line with a tracker's tickets. A mirror's status is stored before the step that it
 * names, and every step can be made twice, so a pass goes on from wherever the last one stopped.
 */
export class TicketSync {
  constructor(
    private readonly app: AppContext,
    private readonly tracker: Tracker,
  ) {}

  async run(stopped: AbortSignal): Promise<void> {
    const { app, tracker } = this;
    const routes = await this.search();
    // Mirrors are read before tickets, so that a move of WorkTrain's own never looks like a move back.
    const known = await mirrorsToFollow(app.db, tracker.name, [...routes.keys()]);
    const mirrors = new Map(known.map((mirror) => [mirror.ticket, mirror]));
    const ids = [...new Set([...mirrors.keys(), ...routes.keys()])].filter(
      (id) => mirrors.get(id)?.status !== "finished",
    );
    for (let start = 0; start < ids.length && !stopped.aborted; start += READ_AT_ONCE) {
      const batch = ids.slice(start, start + READ_AT_ONCE);
      const tickets = new Map((await tracker.read(batch)).map((ticket) => [ticket.id, ticket]));
      for (const id of batch) {
        const [ticket, route, mirror] = [tickets.get(id), routes.get(id), mirrors.get(id)];
        const found = { ticket, route: ticket && route && asksForWork(ticket, route) ? route : undefined };
        await (mirror ? this.follow(mirror, found) : this.admit(found)).catch((error: unknown) => {
          const about = { tracker: tracker.name, ticket: ticket?.key ?? id, error: messageOf(error) };
          app.log.warn(about, "Could not mirror a ticket.");
        });
      }
    }
  }

  private async search(): Promise<Map<string, Route>> {
    const routes = new Map<string, Route>();
    for (const source of this.tracker.routes) {
      for (const id of await source.search()) if (!routes.has(id)) routes.set(id, source.route);
    }
    return routes;
  }

  private async admit({ ticket, route }: Found): Promise<void> {
    if (!ticket || !route) return;
    const { db, now } = this.app;
    const repository = (await activeRepositories(db)).find(
      ({ owner, name }) => `${owner}/${name}`.toLowerCase() === route.repository.toLowerCase(),
    );
    if (!repository) throw new Error(`The App is not installed on ${route.repository}.`);
    const repo = await this.destination(repository.id, route);
    const mirror: Mirror = {
      tracker: this.tracker.name,
      ticket: ticket.id,
      repo_id: repository.id,
      number: null,
      status: "creating",
      under_way: 0,
      route: JSON.stringify(route),
      created_at: now(),
      claimed_at: now(),
    };
    if (!(await addMirror(db, mirror))) return;
    const number = await github.createMirror(repo, this.textOf(ticket));
    await this.advance(mirror, { number, status: "starting" }, { ticket, route });
  }

  private async follow(mirror: Mirror, found: Found): Promise<void> {
    if (mirror.number === null) return this.finishCreating(mirror, found);
    const key = { repo_id: mirror.repo_id, number: mirror.number };
    // Asked after the ticket was read, so that one which WorkTrain closed itself is never seen as withdrawn.
    if ((await loadItem(this.app.db, key)).item.phase.name === "done") {
      await updateMirror(this.app.db, mirror, { status: "finished" });
      return;
    }
    const { ticket, route } = found;
    const resume = { status: "starting", under_way: 0, route: JSON.stringify(route) } as const;
    switch (mirror.status) {
      case "creating":
      case "starting":
        return this.start(mirror, key, found);
      case "active":
        return this.watch(mirror, key, found);
      case "stopping":
        await github.removeTriggers(await this.repo(key.repo_id), key.number);
        await wake(this.app.db, key, this.app.now());
        return this.advance(mirror, { status: "moved back" }, found);
      case "moved back":
        // It may still match, as with a label that stays on. That alone must not start the work again.
        if (!ticket || !route) return this.advance(mirror, { status: "ready to resume" }, found);
        return isUnderWay(ticket, route) ? this.advance(mirror, resume, found) : undefined;
      case "ready to resume":
        return route && this.advance(mirror, resume, found);
      case "finished":
        return undefined;
    }
  }

  private async advance(mirror: Mirror, change: Partial<Mirror>, found: Found): Promise<void> {
    if (await updateMirror(this.app.db, mirror, change)) await this.follow({ ...mirror, ...change }, found);
  }

  /** The call that creates the issue may have got through, so this looks before it sends again. */
  private async finishCreating(mirror: Mirror, found: Found): Promise<void> {
    const { db, now, sweepMs } = this.app;
    const claim = { claimed_at: now() };
    if (claim.claimed_at < mirror.claimed_at + CLAIM_SWEEPS * sweepMs) return;
    if (!(await updateMirror(db, mirror, claim))) return;
    const repo = await this.destination(mirror.repo_id, routeOf(mirror));
    const number =
      (await github.findMirror(repo, this.markerOf(mirror.ticket), mirror.created_at)) ??
      (found.ticket && found.route && (await github.createMirror(repo, this.textOf(found.ticket))));
    if (number === undefined) await removeMirror(db, mirror);
    else await this.advance({ ...mirror, ...claim }, { number, status: "starting" }, found);
  }

  private async start(mirror: Mirror, key: ItemKey, found: Found): Promise<void> {
    const { ticket } = found;
    if (!ticket || this.withdrawal(mirror, found)) return this.advance(mirror, { status: "stopping" }, found);
    const { db, now } = this.app;
    const route = routeOf(mirror);
    const repo = await this.destination(key.repo_id, route);
    await github.refreshMirror(repo, key.number, this.textOf(ticket));
    // The grant comes first: a label with no authority behind it would be refused, and never judged again.
    await grantAuthority(db, key, `${this.tracker.name} ${ticket.key}`, now());
    await github.addLabels(repo, key.number, route.labels);
    await wake(db, key, now());
    await updateMirror(db, mirror, { status: "active" });
  }

  private async watch(mirror: Mirror, key: ItemKey, found: Found): Promise<void> {
    const { db, log } = this.app;
    const reason = this.withdrawal(mirror, found);
    if (reason) {
      log.info({ ...key, tracker: this.tracker.name }, reason);
      return this.advance(mirror, { status: "stopping" }, found);
    }
    if (!mirror.under_way && found.ticket && isUnderWay(found.ticket, routeOf(mirror)))
      await markUnderWay(db, mirror);
  }

  private withdrawal(mirror: Mirror, { ticket, route }: Found): string | undefined {
    return withdrawal({
      ticket,
      route: routeOf(mirror),
      wasUnderWay: mirror.under_way === 1,
      matches: route !== undefined,
    });
  }

  private async repo(id: number): Promise<Repo> {
    return repoOf(this.app, await loadRepository(this.app.db, id));
  }

  /** The repository, if a ticket's text may be put there. */
  private async destination(id: number, route: Route): Promise<Repo> {
    const repo = await this.repo(id);
    if (route.allow_public || !(await github.readRepositoryPage(repo)).isPublic) return repo;
    throw new Error(
      `${route.repository} is public. To publish tickets there, set \`allow_public: true\` on the route.`,
    );
  }

  private markerOf(id: string): string {
    return `${this.tracker.name.toLowerCase()}:${id}`;
  }

  private textOf({ id, key, url, title, description }: Ticket): github.MirrorText {
    return {
      name: this.markerOf(id),
      title: clip(oneLine(inertPlain(title)), MAX_TITLE_BYTES) || key,
      body: `Mirrored from ${this.tracker.name} [${key}](${url}).\n\n${inert(description)}`.trim(),
    };
  }
}
