import { MAX_REPOSITORIES_AT_ONCE, type RepositoryQueue } from "./store.ts";

/** The queue of a process that has the store to itself. */
export class LocalQueue implements RepositoryQueue {
  private readonly waiting = new Set<number>();
  private readonly serving = new Map<number, Promise<void>>();
  private stopped = false;

  constructor(private readonly serve: (repoId: number) => Promise<void>) {}

  offer(repoId: number): Promise<void> {
    if (!this.serving.has(repoId)) this.waiting.add(repoId);
    this.fill();
    return Promise.resolve();
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all(this.serving.values());
  }

  private fill(): void {
    for (const repoId of this.waiting) {
      if (this.stopped || this.serving.size >= MAX_REPOSITORIES_AT_ONCE) return;
      this.waiting.delete(repoId);
      const served = this.serve(repoId).finally(() => {
        this.serving.delete(repoId);
        this.fill();
      });
      this.serving.set(repoId, served);
    }
  }
}
