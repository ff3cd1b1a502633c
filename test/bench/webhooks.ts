import { createHmac, randomUUID } from "node:crypto";
import { Agent, request } from "node:http";
import { connectSqlite, sqliteFile } from "../../src/store/sqlite.ts";
import { runnable } from "../support/app-process.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { withApp } from "./app-rig.ts";
import { median, ms, quantile, repeat, timed, times } from "./measure.ts";

const [CONNECTIONS, ISSUES] = [32, 50];
const [WARM_UP_MS, MEASURED_MS] = [2000, 5000];

/** A shared machine's speed drifts, so each round has its own baseline, and the middle round is reported. */
export async function webhooks() {
  const rounds = await repeat(5, round);
  const rows = (when, kind) => {
    const share = (each) => each[kind].rate / each.empty.rate;
    const middle = rounds.find((each) => share(each) === median(rounds.map(share)));
    const [p99, emptyP99] = [kind, "empty"].map((name) => median(rounds.map((each) => each[name].p99)));
    const range = [Math.min, Math.max].map((pick) => times(pick(...rounds.map(share)))).join(" to ");
    return [
      [
        `Webhooks each second, ${when}`,
        `${middle[kind].rate} (${times(share(middle))}; ${range})`,
        `${middle.empty.rate}`,
        "0.4×",
        share(middle) >= 0.4,
      ],
      [`Webhook answer, p99, ${when}`, ms(p99), ms(emptyP99), "under 50 ms", p99 < 50],
    ];
  };
  return [...rows("waking nothing", "alone"), ...rows("each waking an item", "busy")];
}

function round() {
  return withApp({ jobs: { code: untilCancelled } }, async (rig) => {
    const payloads = [];
    rig.github.webhooks.filter = ({ payload }) =>
      payload.label?.name === "worktrain:ready" && payloads.push(payload);
    await repeat(ISSUES, () => rig.openIssue(["worktrain:ready"]));
    await rig.quiet();
    await rig.start({ throttle: true });

    const untracked = payloads.map((payload) => ({
      ...payload,
      label: { ...payload.label, name: "bug" },
      issue: { ...payload.issue, number: payload.issue.number + ISSUES, labels: [] },
    }));
    const alone = await load(rig.app.webhooks, untracked);
    // Each of these also wakes its item, so the App reads from GitHub all the while.
    const busy = await load(rig.app.webhooks, payloads);
    await rig.start({}, runnable("bench/empty-probot.ts"));
    const db = connectSqlite(sqliteFile(rig.directory));
    const stored = (await db.selectFrom("deliveries").select("id").execute()).length;
    await db.destroy();
    const sent = alone.sent + busy.sent;
    if (stored < sent) throw new Error(`${sent} webhooks were acknowledged, and only ${stored} stored.`);

    return { alone, busy, empty: await load(rig.app.webhooks, payloads) };
  });
}

async function load({ url, secret }, payloads) {
  const signed = payloads.map((payload) => {
    const body = JSON.stringify(payload);
    const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
    return {
      body,
      headers: {
        "content-type": "application/json",
        "x-github-event": "issues",
        "x-hub-signature-256": signature,
      },
    };
  });
  let count = 0;
  const agent = new Agent({ keepAlive: true });
  const send = () =>
    new Promise((resolve, reject) => {
      const { body, headers } = signed[count++ % signed.length];
      const options = { method: "POST", agent, headers: { ...headers, "x-github-delivery": randomUUID() } };
      const answered = (response) =>
        response
          .resume()
          .on("end", () =>
            response.statusCode === 200
              ? resolve()
              : reject(new Error(`It answered ${response.statusCode}.`)),
          );
      request(url, options, answered).on("error", reject).end(body);
    });
  const sendFor = async (duration) => {
    const [latencies, end] = [[], performance.now() + duration];
    const connection = async () => {
      while (performance.now() < end) latencies.push(await timed(send));
    };
    await Promise.all(Array.from({ length: CONNECTIONS }, connection));
    return latencies;
  };
  const [warmUp, latencies] = [await sendFor(WARM_UP_MS), await sendFor(MEASURED_MS)];
  agent.destroy();
  const rate = Math.round((latencies.length * 1000) / MEASURED_MS);
  return { rate, p99: quantile(latencies, 0.99), sent: warmUp.length + latencies.length };
}
