import { sql } from "kysely";
import { connectSqlite, sqliteFile } from "../../src/store/sqlite.ts";
import { copyItem } from "../support/copy-item.ts";
import { ADMIN_TOKEN, hasLabel, withApp } from "./app-rig.ts";
import { median, megabytes, ms, repeat, timed, times, until } from "./measure.ts";

const [OPEN_EACH, FINISHED_EACH] = [10, 1000];
const [WARM_UP, EVENTS] = [200, 300];
const DAY = 86_400_000;

export async function scale() {
  const [tenth, full] = [await measure(10), await measure(100)];
  const growth = full.cpu / tenth.cpu;
  return [
    [
      "CPU for each event, 1,000 open items",
      `${ms(full.cpu)} (${times(growth)})`,
      ms(tenth.cpu),
      "1.2×",
      growth <= 1.2,
    ],
    [
      "Peak memory, 1,000 open items",
      megabytes(full.memory),
      megabytes(tenth.memory),
      "300 MB",
      full.memory < 300e6,
    ],
    ["Status query, 1,000 open items", ms(full.status), ms(tenth.status), "50 ms", full.status < 50],
    ["CPU for an idle sweep, 100 repositories", full.sweep, tenth.sweep],
  ];
}

function measure(repositories) {
  return withApp({ repositories }, async (rig) => {
    const open = await fill(rig);
    await rig.startLater({ sweepMs: DAY });

    const ask = async (index) => {
      const { repo, issue } = open[(index * 37) % open.length];
      const before = issue.comments.length;
      await rig.post(repo, `/issues/${issue.number}/comments`, { body: "/worktrain status" });
      await until(() => issue.comments.length > before + 1, { everyMs: 2 });
    };
    const cpuMs = async () => {
      const { userCPUTime, systemCPUTime } = await rig.app.usage();
      return (userCPUTime + systemCPUTime) / 1000;
    };
    await repeat(WARM_UP, ask);
    const start = await cpuMs();
    await repeat(EVENTS, (index) => ask(WARM_UP + index));
    const cpu = ((await cpuMs()) - start) / EVENTS;

    const get = (path) =>
      fetch(`${rig.app.url}/api/v1/${path}`, { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } }).then(
        (response) => response.json(),
      );
    const status = async () => {
      const [{ done }, { items }] = [await get("overview"), await get("items?limit=1000&finished=10")];
      if (done < repositories * FINISHED_EACH || items.length < open.length)
        throw new Error("The status is short.");
    };
    const statusMs = median(await repeat(21, () => timed(status)));
    const memory = (await rig.app.usage()).maxRSS * 1024;

    await rig.startLater({ sweepMs: 3000 });
    await rig.sweeps(1);
    const idle = await cpuMs();
    const { length } = await rig.sweeps(1);
    return { cpu, memory, status: statusMs, sweep: `${ms((await cpuMs()) - idle)}, ${length} calls` };
  });
}

/** Each repository gets plans that wait for approval, and one merged issue, which is copied into the past. */
async function fill(rig) {
  const open = [];
  for (const repo of rig.world.repositories) {
    const merged = await rig.openIssue(["worktrain:ready"], repo);
    const issues = await repeat(OPEN_EACH, () => rig.openIssue(["worktrain:specced"], repo));
    await until(
      () =>
        hasLabel(merged, "done") &&
        issues.every(({ comments }) => comments.some(({ body }) => body.includes("needs you"))),
    );
    open.push(...issues.map((issue) => ({ repo, issue })));
  }
  await rig.app.end("SIGTERM");
  const db = connectSqlite(sqliteFile(rig.directory));
  await db
    .updateTable("jobs")
    .set({ ended_at: Date.now() - 2 * DAY })
    .where("number", "=", 1)
    .execute();
  const tables = ["items", "jobs", "events", "effects"];
  for (const { id } of rig.world.repositories)
    await copyItem(db, { repo_id: id, number: 1 }, FINISHED_EACH, { after: 1000, tables });
  await sql`pragma wal_checkpoint(truncate)`.execute(db);
  await db.destroy();
  return open;
}
