// The App's store, and the two ways to lose it: it is emptied, or an earlier copy takes its place.
import { migrate } from "../../src/store/migrations/index.ts";
import { connectSqlite } from "../../src/store/sqlite.ts";
import { markStarted } from "../../src/store/sweeps.ts";
import { must } from "./must.ts";
import { byBot, isStatus } from "./names.ts";

// Migrating costs as much as a seed does, so the seeds share a store, which is emptied for each.
const db = connectSqlite(":memory:");
await migrate(db);
const TABLES = (await db.introspection.getTables()).map(({ name }) => name);
const RESTARTS = ["retry", "fix", "review", "approve", "revise", "merge", "override", "budget", "objection"];

export class Store {
  db = db;
  /** Each loss: `{ order, at, forgotten, answered }`. */
  losses = [];
  #copy;

  constructor(sim) {
    this.sim = sim;
  }

  /** How many times the store had been lost when this happened. Counts and spending start again each time. */
  eraOf({ id, order = id }) {
    return this.losses.filter((loss) => loss.order < order).length;
  }

  /** Fills the store with the copy's rows, or with nothing, and does what the App does when it starts. */
  async reset(copy = {}) {
    for (const table of TABLES) await db.deleteFrom(table).execute();
    for (const [table, rows] of Object.entries(copy))
      for (const row of rows) await db.insertInto(table).values(row).execute();
    await markStarted(db, Date.now());
  }

  /** Gives true if the store was lost just now. */
  async mayBeLost() {
    const { sim } = this;
    if (this.#copy && sim.fault("store is restored")) return this.#lose(this.#copy);
    if (sim.fault("store is emptied")) return this.#lose({});
    if (sim.faults.has("store is restored") && sim.random.chance(0.03)) {
      sim.note("  the store is copied");
      this.#copy = {};
      for (const table of TABLES) this.#copy[table] = await db.selectFrom(table).selectAll().execute();
    }
    return false;
  }

  async #lose(copy) {
    const { repo, runners, history } = this.sim;
    const kept = JSON.stringify(copy);
    const shownAt = ({ item }) => Date.parse(repo.issues[item - 1].comments.find(isStatus)?.updatedAt);
    // A job is forgotten to no one's blame unless the status comment was written after it had started.
    const forgotten = runners.jobs
      .filter((job) => job.role !== "ask" && !kept.includes(job.brief.job) && shownAt(job) > job.at)
      .map((job) => ({ item: job.item, shownAt: shownAt(job) }));
    const comments = repo.issues.flatMap((issue) => issue.comments);
    const answered = comments.filter(({ reactions }) => reactions.some(byBot)).map(({ id }) => id);
    this.losses.push({ ...history.now(), forgotten, answered });
    await this.reset(copy);
    return true;
  }

  /** Work that GitHub shows and the store has forgotten goes on only at a writer's fresh word. */
  check() {
    const { repo, runners, history } = this.sim;
    const loss = this.losses.at(-1);
    for (const job of runners.jobs.filter(({ order }) => order > loss?.order)) {
      const issue = repo.issues[job.item - 1];
      const fresh = (...names) =>
        history.about(issue, ...names).some(({ comment }) => !loss.answered.includes(comment));
      const work = loss.forgotten.find(({ item }) => item === job.item);
      if (job.role === "ask") {
        // The copy may hold a question that it has yet to start on.
        must(
          this.#copy || fresh("ask"),
          "A lost store does no harm",
          `${job.brief.job} answers a question again.`,
        );
      } else if (work && !issue.pull) {
        const relabelled = history.about(issue, "start label").some(({ at }) => at >= work.shownAt);
        must(
          relabelled || fresh(...RESTARTS),
          "A lost store does no harm",
          `${job.brief.job} started unasked.`,
        );
      }
    }
  }
}
