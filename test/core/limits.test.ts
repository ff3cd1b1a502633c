import { strToU8, zipSync } from "fflate";
import { expect, test } from "vitest";
import { packBrief, unpackBrief } from "../../src/core/brief.ts";
import { contextFor } from "../../src/core/decide/context.ts";
import { InputError } from "../../src/core/errors.ts";
import { newItem } from "../../src/core/item.ts";
import { inert, visibleText } from "../../src/core/markdown.ts";
import { openResultArchive } from "../../src/core/result-archive.ts";

const SHA = "0".repeat(40);

test("a brief may unpack to 4 MB and no more", () => {
  const limit = 4 * 1024 * 1024;
  const empty = {
    version: 1,
    job: "",
    role: "ask",
    workflows: ["investigate"],
    context: [],
    commits: { trusted: SHA, base: SHA, head: SHA },
    models: { plan: "", code: "", review: "" },
    limits: { turns: 0, minutes: 0, usd: 0 },
    ...Object.fromEntries(["allowedDomains", "protectedPaths", "reviewIgnore"].map((key) => [key, []])),
  };
  const room = limit - JSON.stringify(empty).length;
  const unpack = (length) => unpackBrief(packBrief({ ...empty, job: "x".repeat(length) }));

  expect(unpack(room).job).toHaveLength(room);
  expect(() => unpack(room + 1)).toThrow(InputError);
  expect(() => unpack(room + 1)).toThrow(new RegExp(`\`brief\` input cannot be read.*(4 MB|${limit} bytes)`));
});

test("a result may change 5,000 files and no more", () => {
  const open = (length) => {
    const files = Array.from({ length }, (_, n) => ({ path: `${n}.txt`, mode: "100644", sha: null }));
    const change = { parent: SHA, tree: SHA, files };
    const json = JSON.stringify({ version: 1, job: "1-1", artifacts: [], notes: "", spend: [], change });
    return openResultArchive(zipSync({ "result.json": strToU8(json) }, { level: 0 }), "1-1");
  };
  expect(open(5000).value.result.change.files).toHaveLength(5000);
  expect(open(5001).problems).toEqual([expect.stringMatching(/5,?000[^]*files/)]);
});

test("Markdown over 300,000 characters is left out for a model, and escaped whole for posting", () => {
  const markdown = (length) => "`<b>` @octocat <!-- hidden --> ".padEnd(length, "x");

  expect(visibleText(markdown(300_000))).toMatch(/^`<b>` @octocat +x+$/);
  expect(visibleText(markdown(300_001))).toMatch(/^\[This text is left out: [^\]]*\]$/);
  // A few characters are added to a text before it is parsed for posting.
  expect(inert(markdown(299_900)).slice(0, 20)).toContain("`<b>` @\u200Boctocat");
  const escaped = inert(markdown(300_001));
  expect(escaped.slice(0, 30)).toContain("&#96;&lt;b>&#96; @\u200Boctocat");
  expect(escaped.length).toBeGreaterThan(300_001);
});

test("a task over 100,000 characters loses its middle, and says so", () => {
  const told = (length) => {
    const body = `${"Start".padEnd(length - "#1: Title\n\nEnd".length, "x")}End`;
    const item = { ...newItem(1), request: { task: { title: "Title", body, comments: [] } } };
    return contextFor({ item, facts: {} }, { role: "code" })[0].text;
  };
  const [whole, shortened] = [told(100_000), told(100_001)];

  expect([whole.length, whole.replace(/x+/, "")]).toEqual([100_000, "#1: Title\n\nStartEnd"]);
  expect(shortened.length).toBeLessThanOrEqual(100_000);
  expect(shortened.replace(/x+/g, "")).toMatch(/^#1: Title\n\nStart\n\[… \d+ characters left out …\]\nEnd$/);
});
