import pg from "pg";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { hasPostgres, Postgres } from "../support/postgres.ts";
import { startFleet } from "./fleet.ts";

describe.runIf(hasPostgres())("on PostgreSQL", { timeout: 900_000 }, () => {
  let cluster;
  beforeAll(async () => void (cluster = await Postgres.create()));
  afterAll(() => cluster.destroy());

  const fleetOf = async (repositories) =>
    startFleet({ repositories, databaseUrl: await cluster.newDatabase() });

  test("three processes, one of them killed, finish 100 issues with no duplicate", async () => {
    const fleet = await fleetOf(10);
    const apps = await Promise.all([fleet.start(), fleet.start(), fleet.start()]);
    const merges = ({ output }) => output.match(/was merged/g)?.length ?? 0;
    const opening = fleet.openIssues(100);

    await fleet.until(() => fleet.done >= 10);
    const victim = apps.toSorted((a, b) => merges(b) - merges(a))[0];
    // When it has just logged a move, it is in the middle of a look.
    const seen = victim.output.length;
    await fleet.until(() => victim.output.includes("Dispatching", seen));
    await victim.end("SIGKILL");
    expect(fleet.done).toBeLessThan(90);

    await opening;
    await fleet.expectEachDoneOnce();
    expect(apps.filter((app) => merges(app) > 0)).toHaveLength(3);
    for (const app of apps.filter((other) => other !== victim)) expect(await app.end("SIGTERM")).toBe(0);
  });

  test("a process that stalls in the middle of a push loses its repository, and sends nothing when it wakes", async () => {
    const fleet = await fleetOf(1);
    const sleeper = await fleet.start();
    let stalled = false;
    fleet.afterWrite = (write) => (stalled ||= write.endsWith("/git/trees") && sleeper.child.kill("SIGSTOP"));
    await fleet.openIssues(1);
    await fleet.until(() => stalled);

    await fleet.start();
    await fleet.expectEachDoneOnce();
    sleeper.child.kill("SIGCONT");
    await fleet.until(() => sleeper.output.includes("Could not look at an item."));
    expect(await sleeper.end("SIGTERM")).toBe(0);
    expect(fleet.writes.filter((write) => write.endsWith("/git/commits"))).toHaveLength(1);
    await fleet.expectEachDoneOnce();
  });

  test("a webhook is refused while the database is down or hangs, and the App recovers by itself", async () => {
    const fleet = await fleetOf(1);
    const app = await fleet.start();
    await cluster.stop();
    await fleet.openIssues(1);
    const delivery = fleet.lastDelivery;
    expect(await fleet.deliver(app, delivery)).toBe(500);
    await cluster.start();

    const blocker = new pg.Client(fleet.place.databaseUrl);
    await blocker.connect();
    await blocker.query("begin; lock table deliveries");
    expect(await fleet.deliver(app, delivery)).toBe(500);
    await blocker.end();

    expect(await fleet.deliver(app, delivery)).toBe(200);
    await fleet.expectEachDoneOnce();
  });
});
