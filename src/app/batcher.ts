import { setImmediate } from "node:timers/promises";

const MAX_BATCH = 200;

/** Gathers the items that come while one batch is being handled into the next, so that they share its cost. */
export class Batcher<T> {
  private open: { items: T[]; handled: Promise<void> } | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(private readonly handle: (items: T[]) => Promise<void>) {}

  /** Settles as the item's batch does. */
  add(item: T): Promise<void> {
    if (!this.open || this.open.items.length >= MAX_BATCH) {
      const items: T[] = [];
      const handled = this.last
        .then(() => setImmediate())
        .then(() => {
          if (this.open?.items === items) this.open = undefined;
          return this.handle(items);
        });
      this.open = { items, handled };
      this.last = handled.catch(() => undefined);
    }
    this.open.items.push(item);
    return this.open.handled;
  }
}
