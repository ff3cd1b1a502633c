// With WORKTRAIN_SCREENSHOTS set to a folder, these save what they see there.
import { join } from "node:path";
import { strToU8 } from "fflate";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { finding, plan, reviewed } from "../support/artifacts.ts";
import { hasChromium, launchBrowser, openPage } from "../support/browser.ts";
import { runCli, startCli } from "../support/cli.ts";
import { startJourney } from "../support/journey.ts";
import { addItem, blocked, fillStore, serveStore, TOKEN, WEB } from "../support/sample-store.ts";

describe.runIf(hasChromium())("the console", () => {
  let browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());

  async function open(fill, options) {
    const served = await serveStore();
    await fill?.(served.db);
    return { ...served, page: await openPage(browser, `${served.url}/console?token=${TOKEN}`, options) };
  }

  const sees = (page, text) => page.getByText(text).first().waitFor();
  const cards = (page) => page.locator(".board .card").count();
  const shoot = (page, name, fullPage = true) => {
    const folder = process.env.WORKTRAIN_SCREENSHOTS;
    return folder && page.screenshot({ path: join(folder, `${name}.png`), fullPage });
  };

  test("signs in and out, explains an empty App, and shows new work without a reload", async () => {
    const { db, url } = await serveStore();
    const page = await openPage(browser, `${url}/console`);
    const signIn = async (token) => {
      await page.getByLabel("Admin token").fill(token);
      await page.keyboard.press("Enter");
    };
    await signIn("wrong");
    await sees(page, "That is not the admin token");
    await shoot(page, "sign-in");
    await signIn(TOKEN);
    await sees(page, "not installed on any repository");

    await page.evaluate("window.notReloaded = true");
    await addItem(db, WEB, 1, { title: "New work", ...blocked("It is stuck.", "Help it.") });
    await sees(page.getByRole("region", { name: "Needs a person" }), "It is stuck.");
    expect(await page.evaluate("window.notReloaded")).toBe(true);

    await page.getByRole("button", { name: "Sign out" }).click();
    await sees(page, "Sign in to WorkTrain");
  });

  test.each([
    ["light", { colorScheme: "light" }, "rgb(255, 255, 255)"],
    ["dark", { colorScheme: "dark" }, "rgb(13, 17, 23)"],
    ["phone", { viewport: { width: 360, height: 740 } }, "rgb(255, 255, 255)"],
  ])("every page fits the window: %s", async (look, options, background) => {
    const { page, url } = await open(fillStore, options);
    expect(page.url()).toBe(`${url}/console`);
    for (const [name, hash, text] of [
      ["overview", "#/", "Offer yearly plans"],
      ["tasks", "#/items/acme/storefront/101", "Version 2, approved by write-user"],
      ["review", "#/items/acme/billing/112", "The new tests fail without the change"],
      ["checklist", "#/items/acme/billing/112", "15 of 16 met"],
      ["insights", "#/insights", "Cost by model"],
      ["operations", "#/operations", "Issue is locked"],
    ]) {
      await page.goto(`${url}/console${hash}`);
      await sees(page, text);
      await shoot(page, `${name}-${look}`, ["tasks", "review"].includes(name));
      expect(
        await page.evaluate("document.documentElement.scrollWidth - innerWidth"),
        name,
      ).toBeLessThanOrEqual(0);
    }
    expect(await page.evaluate("getComputedStyle(document.body).backgroundColor")).toBe(background);
  });

  test("searches, filters and opens an item by keyboard, and a refresh does not take the focus", async () => {
    const { page, db } = await open(fillStore);
    await sees(page, "Offer yearly plans");
    await page.getByLabel("Show").selectOption("Needs a person");
    await expect.poll(() => cards(page)).toBe(2);
    await page.getByLabel("Show").selectOption("All items");
    await page.getByLabel("Repository").selectOption("acme/storefront");
    await page.keyboard.press("/");
    await page.keyboard.type("postcode ");
    await expect.poll(() => cards(page)).toBe(1);

    await addItem(db, WEB, 200, { title: "Another postcode", ...blocked("Stuck.", "Help.") });
    await expect.poll(() => cards(page)).toBe(2);
    await page.keyboard.type("checkout");
    await expect.poll(() => cards(page)).toBe(1);
    for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
    await page.getByRole("heading", { level: 1, name: "Checkout fails without a postcode" }).waitFor();
  });

  test("retries a dead letter, pauses, and kills only when that is confirmed", async () => {
    const { page, api } = await open(fillStore);
    const press = (name) => page.getByRole("button", { name }).first().click();
    await page.getByRole("link", { name: "Operations" }).click();
    await press("Retry comment for acme/billing#115");
    await sees(page, "No write has failed for good");
    await press("Pause");
    await sees(page, "was paused");
    await press("Resume");
    await expect.poll(async () => (await api("overview", {})).pauses).toEqual([]);

    await press("Kill…");
    await press("Keep them running");
    expect((await api("overview", {})).pauses).toEqual([]);
    await press("Kill…");
    await press("Kill and pause");
    await sees(page, "asked to cancel 3 jobs");
  });

  const markup = "<img src=/a onerror=alert(1)> ![b](/b) [c](javascript:alert(1)) <b>d</b>";
  const liveMarkup = (page) => page.locator('main :is(img, b, a[href^="javascript"])').count();

  test("shows a model's and a stranger's markup as text", async () => {
    const { page } = await open((db) => addItem(db, WEB, 1, { title: markup, ...blocked(markup, markup) }));
    const inspect = async (where) => {
      expect(await page.locator(`${where} .markdown`).first().innerText()).toContain(markup);
      expect(await liveMarkup(page)).toBe(0);
    };
    await inspect(".row");
    await page.locator(".card").click();
    await inspect(".flash");
  });

  test("shows the markup in a plan, a review and a transcript as text", async () => {
    const places = [];
    const marked = (place) => places[places.push(`${place} ${markup}`) - 1];
    const each = (...keys) => Object.fromEntries(keys.map((key) => [key, marked(key)]));
    const tool = (input, text) => ({
      type: "tool",
      step: "a",
      call: { name: "a", input },
      result: { text, isError: false },
    });
    const events = [
      { type: "note", text: marked("note") },
      { type: "prompt", ...each("step", "model", "text") },
      { type: "reply", step: "a", text: marked("reply") },
      tool(each("path"), marked("file read")),
      tool(each("old_text", "new_text"), marked("file edited")),
      { type: "gate", result: { passed: false, seconds: 1, ...each("command", "output") } },
    ];
    const files = {
      "transcript.jsonl": strToU8(events.map((event) => JSON.stringify(event)).join("\n")),
      "change.patch": strToU8(`+${marked("patch")}`),
    };
    const shaped = plan({
      ...each("plan"),
      acceptanceCriteria: [marked("goal")],
      outOfScope: [marked("scope")],
    });
    const found = finding("major", each("summary", "file", "evidence", "suggestion"));
    const criteria = [{ criterion: marked("criterion"), met: false, evidence: marked("shortfall") }];
    const journey = await startJourney({
      config: { plan: { approval: "auto" } },
      jobs: {
        plan: { artifacts: [shaped], tamper: (_result, entries) => Object.assign(entries, files) },
        review: reviewed("blocking", [found], { summary: marked("verdict"), criteria }),
      },
    });
    await journey.untilLabel(await journey.openIssue({ labels: ["worktrain:specced"] }), "blocked");

    const page = await openPage(browser, journey.stage.consoleUrl);
    await page.locator(".card").click();
    await page.locator(".job > summary").first().click();
    await page.getByRole("heading", { name: "The change" }).waitFor();
    const shown = await page.locator("main").textContent();
    expect(places.filter((text) => !shown.includes(text))).toEqual([]);
    expect(await liveMarkup(page)).toBe(0);
  });

  test("stays up after the demo, with each job's transcript, as does the command line", async () => {
    const demo = startCli(["demo", "--stay"]);
    const [, url] = await demo.prints(/Console: (\S+)/);
    const page = await openPage(browser, url);
    await demo.prints(/Merged after/);
    await page.getByRole("region", { name: "Finished" }).getByRole("link").click();
    await page.locator(".job > summary").first().click();
    await page.locator(".fold > summary", { hasText: "edit_file" }).first().click();
    await sees(page.locator(".fold[open] .added"), "several units");
    await sees(page.locator(".diff .file"), "diff --git a/duration.js");
    await page.waitForResponse(/\/items\/demo\/durations\/1\?/);
    await page.waitForResponse(/\/items\/demo\/durations\/1\?/);
    expect(await page.locator(".fold[open]").count()).toBe(1);
    await shoot(page, "transcript");

    expect((await runCli(["logs", "1", "--url", url])).stdout).toMatch(
      /\(write-user\)[^]*JOB +ROLE[^]*Step review[^]*bash node[^]*throws/,
    );
    expect(JSON.parse((await runCli(["report", "--json", "--url", url])).stdout).total).toMatchObject({
      merged: 1,
      jobs: 4,
    });
    demo.child.kill("SIGTERM");
    expect(await demo.exited).toBe(0);
    await sees(page, "Reconnecting");
  });
});
