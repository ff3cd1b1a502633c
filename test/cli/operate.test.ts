import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { InputError } from "../../src/core/errors.ts";
import { deleteLesson, effects, memory, pause } from "../../src/cli/operate/controls.ts";
import { why } from "../../src/cli/operate/item.ts";
import { report, reportCsv } from "../../src/cli/operate/report.ts";
import { next, status, tree } from "../../src/cli/operate/status.ts";
import { runCli } from "../support/cli.ts";
import { freePort } from "../support/postgres.ts";
import { scratch } from "../support/repository.ts";
import { addItem, BILLING, blocked, fillStore, serveStore, TOKEN, WEB } from "../support/sample-store.ts";

/** Runs commands in this process, which is much quicker than starting one for each. */
async function operator(fill = fillStore) {
  const served = await serveStore();
  await fill(served.db);
  const log = vi.spyOn(console, "log").mockImplementation(() => undefined);
  onTestFinished(() => log.mockRestore());
  const run = async (command, flags) => {
    await command({ url: `${served.url}/console?token=${TOKEN}`, ...flags });
    return log.mock.lastCall[0];
  };
  return { ...served, run };
}

test("the commands that watch put what needs a person first, in aligned columns", async () => {
  const { run } = await operator();
  await run(pause, { repository: "acme/billing" });
  expect(await run(status)).toMatch(
    /^3 running, 2 queued, 2 waiting for a person.*\nPaused just now: acme\/billing.*\n1 write failed[^]*Needs you: acme\/billing#115[^]*\nITEM /,
  );
  expect(await run(tree, { repository: "acme/storefront" })).toMatchInlineSnapshot(`
    "ITEM                                                   STAGE             COST  AFTER
    acme/storefront#109 Checkout fails without a postcode  queued           $0.00
    acme/storefront#108 Upgrade the image library          queued           $0.00
    acme/storefront#101 Save baskets across devices        tasks under way  $2.17
    ├─ #102 Add the baskets table                          done             $0.61
    ├─ #103 Serve baskets over the API                     coding           $0.00  #102
    ├─ #104 Merge baskets at sign-in                       reviewing        $0.72  #102
    └─ #105 Show the saved basket                          waiting          $0.00  #103, #104"
  `);
  expect(await run(next)).toMatchInlineSnapshot(`
    "ITEM                 PRIORITY  TITLE                              WAITS BECAUSE
    acme/storefront#109  high      Checkout fails without a postcode  \`limits.concurrency\` allows 3 jobs at once.
    acme/storefront#108  medium    Upgrade the image library          \`limits.concurrency\` allows 3 jobs at once."
  `);
  expect(await run(why, { item: "112" })).toMatch(
    /Conditions for merging:\n {2}\[x\] The review passes[^]*\n {2}\[ \] Approved: It needs a person's approval/,
  );
  expect(await run(why, { item: "https://github.com/acme/billing/pull/113/files" })).toMatch(
    /#112 Round tax[^]*Next: Approve[^]*Gate passed: npm test[^]*nit src\/tax.ts:42[^]*\(write-user\)/,
  );
  expect(await run(report, { days: "30" })).toMatch(
    /41 merged in the 30 days[^]*\nall +41 +1 +98%[^]*STAGE[^]*claude-opus-5-5/,
  );
  expect(await run(effects)).toMatch(/acme\/billing#115 +mention:1 .*Issue is locked/);

  const [id] = (await run(memory)).split(" ");
  await run(deleteLesson, { id });
  expect(await run(memory)).toContain("No lessons yet");
});

test("an item must be named clearly, and its text cannot steer the terminal", async () => {
  const text = "Red\u001b[31m\u009b2J\u0007\u202e";
  const { run } = await operator(async (db) => {
    for (const repo of [WEB, BILLING]) await addItem(db, repo, 1, { title: text, ...blocked(text, text) });
  });
  for (const [item, message] of [
    ["1", "Say which: acme/billing#1, acme/storefront#1."],
    ["2", "no record of #2"],
    ["one", "Name an item as 12"],
  ]) {
    const error = await run(why, { item }).catch((thrown) => thrown);
    expect([error instanceof InputError, error.message]).toEqual([true, expect.stringContaining(message)]);
  }
  expect((await run(status)) + (await run(why, { item: "acme/billing#1" }))).toMatch(/^[ -~\n]+$/);
});

test.each([
  ["plain", "plain"],
  ["=1+1", "'=1+1"],
  ["\t @SUM(A1)", "'@SUM(A1)"],
  ["-model", "'-model"],
  ["a;=1", `"a;'=1"`],
  ['say "hi", twice\r\n+1', '"say ""hi"", twice +1"'],
])("in CSV, the name %j becomes %j", (name, written) => {
  const csv = reportCsv({
    total: {},
    by_day: [],
    by_repository: [],
    by_stage: [],
    by_model: [{ name, jobs: 1, cost_usd: 2 }],
  });
  expect(csv.split("\r\n")[2]).toBe(`model,${written},,,,,1,2`);
});

test("the built command retries a write, and moves a store that is in use, as PowerShell would save it", async () => {
  const { url, api, db, place } = await operator();
  const env = { WORKTRAIN_URL: url, WORKTRAIN_ADMIN_TOKEN: TOKEN };
  const retried = await runCli(["effects", "retry", "115", "mention:1", "--json"], { env });
  expect(JSON.parse(retried.stdout).message).toContain("mention:1");

  const cwd = scratch();
  await addItem(db, WEB, 200, { title: "Zwölf\u2028lines", ...blocked("Stuck.", "Help.") });
  const { stdout } = await runCli(["export"], { env: { WORKTRAIN_DATA_DIR: place.dataDirectory } });
  writeFileSync(join(cwd, "store.jsonl"), `\uFEFF${stdout.replaceAll("\n", "\r\n")}`, "utf16le");
  expect((await runCli(["import", "store.jsonl"], { cwd })).stdout).toMatch(/^Imported \d+ rows/);
  const copy = await serveStore({ place: { dataDirectory: join(cwd, ".data") } });
  expect(await copy.api("listItems", {})).toEqual(await api("listItems", {}));
});

test("with no App there, a command exits 1 with no stack trace", async () => {
  const env = { WORKTRAIN_URL: `http://127.0.0.1:${await freePort()}`, WORKTRAIN_ADMIN_TOKEN: TOKEN };
  expect(await runCli(["status"], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^worktrain: No App answers at .*\n$/),
  });
});
