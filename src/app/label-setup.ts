import { createLabels } from "../github/label-setup.ts";
import { markLabelled, unlabelledRepositories } from "../store/label-setup.ts";
import { loadRepository } from "../store/repositories.ts";
import { repoOf, type AppContext } from "./context.ts";

/** GitHub allows 500 creations an hour. An installation on hundreds of repositories must not use them up. */
const REPOSITORIES_AN_HOUR = 12;
const HOUR = 60 * 60_000;

/** Creates WorkTrain's labels once in each repository, so a label that people delete stays deleted. */
export class LabelSetup {
  private running = Promise.resolve();
  private tries: { id: number; at: number }[] = [];
  private readonly stopping = new AbortController();

  constructor(private readonly app: AppContext) {}

  /** Says that there may be a new repository. */
  notify(): void {
    this.running = this.running.then(() => this.run()).catch((error: unknown) => this.warn(error));
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async run(): Promise<void> {
    const { db, now } = this.app;
    const { signal } = this.stopping;
    signal.throwIfAborted();
    this.tries = this.tries.filter(({ at }) => at > now() - HOUR);
    const waiting = (await unlabelledRepositories(db)).filter(
      (id) => !this.tries.some((tried) => tried.id === id),
    );
    for (const id of waiting.slice(0, REPOSITORIES_AN_HOUR - this.tries.length)) {
      this.tries.push({ id, at: now() });
      await createLabels(await repoOf(this.app, await loadRepository(db, id)), signal);
      await markLabelled(db, id, now());
    }
  }

  private warn(error: unknown): void {
    if (!this.stopping.signal.aborted)
      this.app.log.warn({ err: error }, "Could not create a repository's labels.");
  }
}
