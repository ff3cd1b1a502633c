import type { Decision } from "../core/decide/index.ts";
import type { Item, Job } from "../core/item.ts";

/** Follows the App's decisions about a single item. */
export class Observer {
  item: Item | undefined;
  private readonly jobsById = new Map<string, Job>();
  private listener: ((decision: Decision) => void) | undefined;

  constructor(private readonly show: (decision: Decision) => void) {}

  get jobs(): Job[] {
    return [...this.jobsById.values()];
  }

  see(decision: Decision): void {
    this.show(decision);
    this.item = decision.item;
    if (decision.job) this.jobsById.set(decision.job.id, decision.job);
    this.listener?.(decision);
  }

  /** The next decision that meets the condition. */
  until(condition: (decision: Decision) => boolean): Promise<Decision> {
    return new Promise((resolve) => {
      this.listener = (decision) => {
        if (condition(decision)) resolve(decision);
      };
    });
  }
}
