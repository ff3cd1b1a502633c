import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";

export interface Limit {
  seconds: number;
  megabytes: number;
}

const POLL_MS = 200;

/** The time and the bytes that one kind of download may take in a job. Past either, its downloads are ended. */
export class Allowance {
  private readonly spent = new AbortController();
  private bytes = 0;
  private milliseconds = 0;
  private running = 0;
  private clock: NodeJS.Timeout | undefined;

  constructor(
    private readonly limit: Limit,
    private readonly job: AbortSignal,
  ) {}

  get bytesLeft(): number {
    return this.limit.megabytes * 1e6 - this.bytes;
  }

  get sizeProblem(): string {
    return `it is over the limit of ${this.limit.megabytes} MB`;
  }

  add(bytes: number): void {
    this.bytes += bytes;
    if (this.bytesLeft < 0) this.spent.abort(new Error(this.sizeProblem));
  }

  /** Time counts once, however many downloads run together. */
  async use<T>(download: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const signal = AbortSignal.any([this.job, this.spent.signal]);
    signal.throwIfAborted();
    if (this.running++ === 0) this.clock = setInterval(() => this.tick(), POLL_MS);
    try {
      return await download(signal);
    } catch (error) {
      signal.throwIfAborted();
      throw error;
    } finally {
      if (--this.running === 0) clearInterval(this.clock);
    }
  }

  /** For `git fetch`, which cannot say beforehand how much it will write to this folder of packs. */
  async useWatching<T>(packs: string, fetch: (signal: AbortSignal) => Promise<T>): Promise<T> {
    let seen = sizeOf(packs);
    const measure = (): void => {
      const before = seen;
      this.add((seen = sizeOf(packs)) - before);
    };
    const watch = setInterval(measure, POLL_MS);
    try {
      return await this.use(fetch);
    } finally {
      clearInterval(watch);
      measure();
      for (const name of readdirSync(packs))
        if (name.startsWith("tmp_")) rmSync(join(packs, name), { force: true });
    }
  }

  private tick(): void {
    this.milliseconds += POLL_MS;
    if (this.milliseconds >= this.limit.seconds * 1000)
      this.spent.abort(new Error(`it took more than the limit of ${this.limit.seconds} s`));
  }
}

function sizeOf(folder: string): number {
  const sizes = readdirSync(folder).map(
    (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0,
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}
