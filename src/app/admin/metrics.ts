import { collectDefaultMetrics, Counter, Gauge, Registry } from "prom-client";
import { earliestWake, listPauses, readCounts, spendingSince } from "../../store/listings.ts";
import type { AppContext } from "../context.ts";

/** The process's own figures. Their collectors cannot be stopped, so a process has one set. */
let processMetrics: Registry | undefined;

/** WorkTrain's figures come from the store, so they outlive a restart and every replica gives the same. */
export async function metricsText({ db, now }: AppContext): Promise<string> {
  if (!processMetrics) collectDefaultMetrics({ register: (processMetrics = new Registry()) });
  const registry = Registry.merge([processMetrics]);
  const about = (name: string, help: string): { name: string; help: string; registers: Registry[] } => ({
    name: `worktrain_${name}`,
    help,
    registers: [registry],
  });

  const { phases, needPerson, deadLetters } = await readCounts(db);
  const items = new Gauge({ ...about("items", "Items in each phase."), labelNames: ["phase"] });
  for (const [phase, count] of phases) items.set({ phase }, count);
  new Gauge(about("items_needing_person", "Items that wait for a person.")).set(needPerson);
  new Gauge(about("dead_letters", "Writes that were refused or ran out of tries.")).set(deadLetters);
  new Gauge(about("pauses", "Pauses in force.")).set((await listPauses(db)).length);
  const lateMs = now() - ((await earliestWake(db)) ?? Infinity);
  new Gauge(about("lag_seconds", "How overdue the most overdue look at an item is.")).set(
    Math.max(0, lateMs / 1000),
  );

  const { jobs, usd } = await spendingSince(db, 0);
  new Counter(about("jobs_total", "Jobs that have ended.")).inc(jobs);
  new Counter(about("cost_usd_total", "What they cost, in US dollars.")).inc(usd);
  return registry.metrics();
}
