import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { Random } from "../simulation/random.ts";
import { startFleet } from "./fleet.ts";

test("50 SIGKILLs during 30 issues lose nothing and repeat nothing", { timeout: 900_000 }, async () => {
  const fleet = await startFleet({ repositories: 3 });
  const random = new Random(1);
  await fleet.start();
  const opening = fleet.openIssues(30);

  // The writes that would do most harm twice each get a kill of their own.
  const aims = ["comments", "dispatches", "pulls", "merge"];
  const killedAfter = new Set();
  for (let kills = 0; kills < 50; kills++) {
    const [app] = fleet.apps;
    const aim = aims[kills];
    let writesLeft = aim ? 1 : random.between(1, 10);
    // Most come at the worst moment: GitHub has taken a write, and the App has not heard.
    const beforeTheAnswer = aim || random.chance(0.8);
    fleet.afterWrite = async (write) => {
      if ((aim && !write.endsWith(aim)) || --writesLeft !== 0) return;
      if (!beforeTheAnswer) return void setTimeout(() => app.end("SIGKILL"), random.between(0, 30));
      killedAfter.add(write.split("/").at(-1));
      await app.end("SIGKILL");
    };
    await fleet.until(() => app.child.signalCode === "SIGKILL");
    expect(fleet.done).toBeLessThan(30);
    fleet.afterWrite = () => {};
    await fleet.start(0);
  }
  await opening;
  await fleet.expectEachDoneOnce();
  expect([...killedAfter]).toEqual(expect.arrayContaining(aims));
});

test("SIGTERM lets the look that is under way finish, and starts no other", async () => {
  const fleet = await startFleet();
  await fleet.openIssues(3);
  fleet.afterWrite = async () => {
    fleet.afterWrite = () => {};
    const [app] = fleet.apps;
    app.child.kill("SIGTERM");
    await fleet.until(async () => (await fleet.deliver(app, fleet.lastDelivery)) === undefined);
  };
  const app = await fleet.start();

  expect(await app.exited).toBe(0);
  expect(fleet.issues.map(({ comments }) => comments.length).sort()).toEqual([0, 0, 1]);
  expect(app.output).not.toMatch(/"level":[456]0/);
  await fleet.start(0);
  await fleet.expectEachDoneOnce();
});

test("a second process on one SQLite directory is refused, until the first is killed", async () => {
  const fleet = await startFleet();
  const first = await fleet.start();
  await expect(fleet.start()).rejects.toThrow(
    `Another WorkTrain process is using ${fleet.place.dataDirectory}.`,
  );
  await first.end("SIGKILL");
  await fleet.start(1);
});

test("a webhook is refused while the store's files cannot grow, and taken once they can", async () => {
  const fleet = await startFleet();
  const app = await fleet.start();
  const limitFiles = (bytes) => execFileSync("prlimit", [`--pid=${app.child.pid}`, `--fsize=${bytes}:`]);
  limitFiles(0);
  await fleet.openIssues(1);
  const delivery = fleet.lastDelivery;
  expect(await fleet.deliver(app, delivery)).toBe(500);
  await expect.poll(() => app.output).toMatch(/disk I\/O error|disk is full/);
  expect(fleet.writes).toEqual([]);

  limitFiles("unlimited");
  expect(await fleet.deliver(app, delivery)).toBe(200);
  await fleet.expectEachDoneOnce();
});
