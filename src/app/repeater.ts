/** Runs a task again and again, never twice at once. The task must not throw. */
export class Repeater {
  private running = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;
  private queued = false;
  private stopped = false;

  constructor(
    private readonly pauseMs: number,
    private readonly task: () => Promise<void>,
  ) {}

  /** Starts the task, or cuts its pause short. */
  runSoon(): void {
    if (this.queued) return;
    this.queued = true;
    this.running = this.running.then(() => this.run());
  }

  async stop(): Promise<void> {
    this.stopped = true;
    await this.running;
    clearTimeout(this.timer);
  }

  private async run(): Promise<void> {
    if (this.stopped) return;
    this.queued = false;
    clearTimeout(this.timer);
    await this.task();
    this.timer = setTimeout(() => this.runSoon(), this.pauseMs);
  }
}
