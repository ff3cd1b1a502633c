import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { strToU8, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { apiClient } from "../../src/api/client.ts";
import { CONSOLE_HEADER, OPERATION_NAMES, routeOf } from "../../src/api/routes.ts";
import { readTranscript } from "../../src/api/transcript.ts";
import { webOrigin } from "../../src/api/views.ts";
import { untilCancelled } from "../support/canned-jobs.ts";
import { AT, startJourney } from "../support/journey.ts";
import { storePlaces } from "../support/store-places.ts";
import {
  addItem,
  BILLING,
  blocked,
  DAY,
  fillStore,
  merged,
  serveStore,
  TOKEN,
  WEB,
} from "../support/sample-store.ts";

const BEARER = { authorization: `Bearer ${TOKEN}` };
const NOW = Date.parse("2026-06-30T12:00:00Z");
const numbers = ({ items }) => items.map(({ number }) => number);

const PLACES = storePlaces();

describe.each(Object.entries(PLACES))("on %s", (_, place) => {
  test("the API lists, finds and steers, and each answer fits the OpenAPI document", async () => {
    const { db, url, api: unchecked } = await serveStore({ place: await place(), now: () => NOW });
    await fillStore(db, NOW);
    const { paths } = await (await fetch(`${url}/api/v1/openapi.json`, { headers: BEARER })).json();
    const ajv = addFormats(new Ajv());
    const untried = new Set(OPERATION_NAMES);
    const api = async (name, input = {}) => {
      const { method, path } = routeOf(name);
      const { schema } = paths[path][method.toLowerCase()].responses[200].content["application/json"];
      const answer = await unchecked(name, input);
      expect(ajv.validate(schema, answer) || ajv.errorsText()).toBe(true);
      untried.delete(name);
      return answer;
    };
    const billing = { owner: "acme", repo: "billing" };

    expect(await api("overview")).toMatchObject({
      running: 3,
      queued: 2,
      needs_person: 2,
      done: 41,
      dead_letters: 1,
    });
    expect(numbers(await api("listItems", { repository: "ACME/Billing", finished: 1 }))).toEqual([
      115, 112, 110, 30,
    ]);
    expect(await api("listItems", { limit: 1, finished: 0 })).toMatchObject({
      items: [{ number: 115 }],
      more: true,
    });
    expect(numbers(await api("listQueue"))).toEqual([109, 108]);
    expect(numbers(await api("findItems", { number: 113 }))).toEqual([112]);
    expect(await api("getItem", { ...billing, number: 112 })).toMatchObject({
      url: "https://github.com/acme/billing/issues/112",
      needs_person: true,
      cost_usd: expect.closeTo(0.89),
      review: { verdict: "clean", findings: [{ file: "src/tax.ts" }] },
      proof: { redGreen: "red then green" },
      jobs: [{ role: "code" }, { role: "review" }],
    });
    expect((await api("getItem", { owner: "acme", repo: "storefront", number: 101 })).cost_usd).toBeCloseTo(
      2.17,
    );
    expect((await api("report")).total).toMatchObject({ merged: 41, unmerged: 1 });

    const [letter] = (await api("listDeadLetters")).effects;
    await api("retryDeadLetter", { ...billing, number: 115, key: letter.key });
    const [lesson] = (await api("listLessons")).lessons;
    await api("deleteLesson", { owner: "acme", repo: "storefront", id: lesson.id });
    expect([await api("listDeadLetters"), await api("listLessons")]).toEqual([
      { effects: [] },
      { lessons: [] },
    ]);

    await api("pause", { repository: "acme/billing" });
    expect(await api("kill")).toMatchObject({ cancelled: 3 });
    await expect(api("resume", { repository: "acme/billing" })).rejects.toMatchObject({ status: 409 });
    expect((await api("resume")).message).toContain("Still paused: acme/billing");

    const page = (await api("listAudit", { limit: 2 })).entries;
    expect(page.map(({ actor }) => actor)).toEqual(Array(5).fill("the operator"));
    const [earlier] = (await api("listAudit", { before: page.at(-1).at })).entries;
    expect(earlier).toMatchObject({
      repository: "acme/billing",
      number: 115,
      reason: "The review job finished.",
    });

    const metrics = await (await fetch(`${url}/metrics`, { headers: BEARER })).text();
    expect(metrics.split("\n")).toEqual(
      expect.arrayContaining([
        'worktrain_items{phase="done"} 41',
        "worktrain_items_needing_person 2",
        "worktrain_pauses 1",
        "worktrain_jobs_total 87",
      ]),
    );
    // It needs GitHub, and has its own test.
    expect([...untried]).toEqual(["getTranscript"]);
  });
});

test("a report counts each issue and each dollar once, on the day that it ended", async () => {
  const { db, api } = await serveStore({ now: () => NOW });
  await addItem(db, WEB, 1, { ...merged(NOW), minutes: 10, jobs: { code: 1, review: 0.5 } });
  await addItem(db, WEB, 2, { ...merged(NOW - DAY), minutes: 30, jobs: { code: 2 } });
  await addItem(db, BILLING, 3, { ...blocked("Stuck.", "Help."), at: NOW, jobs: { code: 4 } });
  await addItem(db, WEB, 4, { ...merged(NOW), pull: { number: 4 }, jobs: { review: 0.25 } });
  await addItem(db, WEB, 5, { ...merged(NOW - 2 * DAY), jobs: { code: 100 } });
  await addItem(db, WEB, 6, { ...merged(NOW - 9 * DAY), at: NOW });

  expect(await api("report", { days: 2 })).toMatchObject({
    total: {
      merged: 2,
      unmerged: 1,
      success_rate: 0.666667,
      median_minutes_to_merge: 20,
      jobs: 5,
      cost_usd: 7.75,
    },
    by_day: [
      { name: "2026-06-29", merged: 1, cost_usd: 2 },
      { name: "2026-06-30", merged: 1, cost_usd: 5.75 },
    ],
    by_repository: [
      { name: "acme/billing", success_rate: 0, median_minutes_to_merge: null, cost_usd: 4 },
      { name: "acme/storefront", success_rate: 1, cost_usd: 3.75 },
    ],
    by_stage: [
      { name: "code", cost_usd: 7 },
      { name: "review", cost_usd: 0.75 },
    ],
    by_model: [
      { name: "claude-sonnet-5-5", jobs: 3 },
      { name: "claude-opus-5-5", jobs: 2 },
    ],
  });
});

describe("the gate", () => {
  const GUARDED = [
    ["GET", "/console"],
    ["GET", "/console?token="],
    ["GET", "/metrics"],
    ["GET", "/api/v1/openapi.json"],
    ["GET", `/api/v1/items?token=${TOKEN}`],
    ...OPERATION_NAMES.map(routeOf).map(({ method, path }) => [
      method,
      `/api/v1${path.replace(/\{\w+\}/g, "1")}`,
    ]),
  ];
  const statuses = async (url, headers) =>
    new Set(
      await Promise.all(
        GUARDED.map(async ([method, path]) => (await fetch(url + path, { method, headers })).status),
      ),
    );

  test("refuses every route without the token, and is closed when none is set", async () => {
    const { url } = await serveStore();
    expect(await statuses(url, {})).toEqual(new Set([401]));
    expect(await statuses(url, { authorization: "Bearer wrong" })).toEqual(new Set([401]));
    const closed = await serveStore({ adminToken: "" });
    expect(await statuses(closed.url, { authorization: "Bearer " })).toEqual(new Set([403]));
    expect((await fetch(`${closed.url}/healthz`)).status).toBe(200);
  });

  test("trades the token for a cookie that expires, and that no other site can write with", async () => {
    let now = NOW;
    const { url, api } = await serveStore({ now: () => now });
    const trade = await fetch(`${url}/console?token=${TOKEN}`, {
      headers: { accept: "text/html" },
      redirect: "manual",
    });
    expect([trade.status, trade.headers.get("location")]).toEqual([303, "/console"]);
    expect(trade.headers.get("set-cookie")).toMatch(/HttpOnly; SameSite=Lax/);
    const [cookie] = trade.headers.get("set-cookie").split(";");
    expect(cookie).not.toContain(TOKEN);

    const pause = async (headers) =>
      (await fetch(`${url}/api/v1/pause`, { method: "POST", headers: { cookie, ...headers } })).status;
    expect(await pause({})).toBe(403);
    expect(await pause({ [CONSOLE_HEADER]: "1", "sec-fetch-site": "same-site" })).toBe(403);
    expect(await pause({ [CONSOLE_HEADER]: "1", cookie: cookie.replace(/=\d/, "=9") })).toBe(401);
    expect((await api("overview", {})).pauses).toEqual([]);
    expect(await pause({ [CONSOLE_HEADER]: "1", "sec-fetch-site": "same-origin" })).toBe(200);
    now += 8 * DAY;
    expect(await pause({ [CONSOLE_HEADER]: "1" })).toBe(401);
  });
});

test.each([
  ["GET", "/items?limit=0", null, 400, "limit"],
  ["GET", "/items?repository=acme/other", null, 404, "not installed on acme/other"],
  ["GET", "/items/acme/storefront/9", null, 404, "no record"],
  ["GET", "/items/acme/storefront/99999999999", null, 400, "number"],
  ["GET", "/nothing", null, 404, "openapi.json"],
  ["POST", "/pause", '{"repo": "acme/storefront"}', 400, '"repo"'],
  ["POST", "/pause", "repository=acme/storefront", 400, "JSON object"],
  ["POST", "/pause", " ".repeat(20_000), 413, "16 KB"],
])(
  "%s %s with bad input names the cause, and changes nothing (%#)",
  async (method, path, body, status, error) => {
    const { db, url, api } = await serveStore();
    await addItem(db, WEB, 1, merged(NOW));
    const response = await fetch(`${url}/api/v1${path}`, { method, body, headers: BEARER });
    expect([response.status, await response.json()]).toEqual([
      status,
      { error: expect.stringContaining(error) },
    ]);
    expect((await api("overview", {})).pauses).toEqual([]);
  },
);

test("an App whose store is gone is alive but not ready", async () => {
  const { db, url } = await serveStore();
  const probe = () =>
    Promise.all(["healthz", "readyz"].map(async (path) => (await fetch(`${url}/${path}`)).status));
  expect(await probe()).toEqual([200, 200]);
  await db.destroy();
  expect(await probe()).toEqual([200, 503]);
});

test("kill cancels the running job and starts no other, until the operator resumes", async () => {
  const journey = await startJourney({
    config: { limits: { concurrency: 1 } },
    jobs: { code: untilCancelled },
  });
  const api = apiClient(journey.stage.app.url, {
    authorization: `Bearer ${journey.stage.appOptions.adminToken}`,
  });
  const first = await journey.openIssue();
  await journey.untilStatus(first, "coding");
  const second = await journey.openIssue();
  await journey.untilStatus(second, "queue");

  expect(await api("kill", {})).toMatchObject({ cancelled: 1 });
  await journey.untilStatus(first, "WorkTrain: cancelled");
  await journey.untilStatus(second, "paused");
  expect(journey.repo.runs.map(({ conclusion }) => conclusion)).toEqual(["cancelled"]);
  expect((await api("getItem", { ...AT, number: first })).events.map(({ actor }) => actor)).toEqual(
    expect.arrayContaining(["write-user", "the operator"]),
  );
  await api("resume", {});
  await journey.untilStatus(second, "coding");
});

test("a transcript shows what can be read, and says what cannot", () => {
  const lines = ['{"type": "note", "text": "Hello"}', "{broken", '{"type": "from the future"}'].join("\n");
  const zip = zipSync({ "transcript.jsonl": strToU8(lines), "change.patch": new Uint8Array(2 ** 21) });
  expect(readTranscript(zip)).toEqual({
    events: [{ type: "note", text: "Hello" }],
    patch: null,
    omitted: [expect.stringContaining("change.patch is over 1 MB"), "2 lines could not be read."],
  });
});

test.each([
  ["https://api.github.com", "https://github.com"],
  ["https://api.acme.ghe.com", "https://acme.ghe.com"],
  ["https://api.example.com/api/v3", "https://api.example.com"],
])("the pages of %s are at %s", (api, web) => expect(webOrigin(api)).toBe(web));
