import { PgBoss } from "pg-boss";
import { MAX_REPOSITORIES_AT_ONCE, type OnError, type RepositoryQueue } from "./store.ts";

const QUEUE = "worktrain-repositories";

/** Spreads repositories over the processes that share a PostgreSQL database. */
export async function startSharedQueue(
  url: string,
  serve: (repoId: number) => Promise<void>,
  onError: OnError,
): Promise<RepositoryQueue> {
  const boss = new PgBoss({
    connectionString: url,
    max: 3,
    schedule: false,
    useListenNotify: true,
    // These decide how soon the repositories of a process that has died are free again.
    superviseIntervalSeconds: 5,
    monitorIntervalSeconds: 5,
  });
  boss.on("error", onError);
  await boss.start();
  await boss.createQueue(QUEUE, {
    policy: "exclusive",
    notify: true,
    heartbeatSeconds: 10,
    // A repository that still has work due is offered again.
    retryLimit: 0,
    deleteAfterSeconds: 60,
  });
  await boss.work<{ repoId: number }>(
    QUEUE,
    { localConcurrency: MAX_REPOSITORIES_AT_ONCE, notifyPollingIntervalSeconds: 2 },
    async (jobs) => {
      for (const { data } of jobs) await serve(data.repoId);
    },
  );
  return {
    async offer(repoId): Promise<void> {
      await boss.send(QUEUE, { repoId }, { singletonKey: String(repoId) });
    },
    async stop(): Promise<void> {
      await boss.offWork(QUEUE, { wait: true });
      await boss.stop();
    },
  };
}
