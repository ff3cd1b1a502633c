import { expect, test } from "vitest";
import { NOT_SHOWN } from "../../src/core/result.ts";
import { call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { verdict } from "../support/artifacts.ts";
import { startProject } from "../support/job.ts";

const done = complete(verdict("clean"));
const UNREAD = [{ path: "big.txt", why: NOT_SHOWN.tooLarge }];

/** Lines of about 100 characters, so that a page of `read_file` holds some 260 of them. */
const rows = (word, first, last) =>
  Array.from(
    { length: last - first + 1 },
    (_, index) => `${word} ${first + index} `.padEnd(100, ".") + "\n",
  ).join("");
const from = (...starts) => starts.map((start_line) => call("read_file", { path: "big.txt", start_line }));

function review(before, after, ...turns) {
  const project = startProject({ "big.txt": before });
  project.commit("topic", { "big.txt": after });
  return project.run("review", inOrder(...turns));
}

const OLD = rows("old", 1, 2000);
const REWRITTEN = rows("old", 1, 1000) + rows("new", 1001, 1600) + rows("old", 1601, 2000);

test.each([
  ["nothing", [], UNREAD],
  ["only its first page", [1], UNREAD],
  ["the first of its changed pages", [998], UNREAD],
  ["pages with a gap between them", [998, 1300, 1500], UNREAD],
  ["every changed line, in any order", [1500, 998, 1250], []],
])("a file that is too large to show, of which the reviewer reads %s", async (_name, starts, unread) => {
  const { result, section } = await review(OLD, REWRITTEN, ...from(...starts), done);
  expect(section("Still to read")).toMatch(/\nbig.txt: 998-1603$/);
  expect(result.unread).toEqual(unread);
});

test("a page that is asked for in the same turn as the verdict was never seen", async () => {
  const [last] = from(1500);
  const together = { calls: [...last.calls, ...done.calls] };
  const { result } = await review(OLD, REWRITTEN, ...from(998, 1250), together);
  expect([result.stop, result.unread]).toEqual([undefined, UNREAD]);
});

test("a line that read_file cuts short is not read", async () => {
  const { result } = await review(null, `${"x".repeat(60_000)}\n`, ...from(1), done);
  expect(result.unread).toEqual(UNREAD);
});

test("a page of invisible characters is shown whole, and counts for no more than it shows", async () => {
  const { result, turns } = await review(null, `${"\u200B".repeat(100)}\n`.repeat(200), ...from(1), done);
  expect(turns[1].results[0].text.match(/^\d+\t(\\u\{200B\}){100}$/gm)).toHaveLength(34);
  expect(turns[1].results[0].text).toContain("Go on from start_line 35");
  expect(result.unread).toEqual(UNREAD);
});

test.each([
  ["is deleted", null],
  ["is emptied", ""],
  ["loses its middle", rows("old", 1, 10) + rows("old", 1991, 2000)],
  ["gains a line and loses its end", rows("new", 1, 1) + rows("old", 1, 10)],
])("a large file that %s stays unread, since what is gone cannot be read", async (_name, after) => {
  const { result, section } = await review(OLD, after, ...from(1), done);
  expect([result.unread, section("Still to read")]).toEqual([UNREAD, undefined]);
});

test("a replaced last line with no line break is not taken for a removal", async () => {
  const [before, after] = ["old", "new"].map((word) => rows(word, 1, 300).trimEnd());
  const { result } = await review(before, after, ...from(1, 200), done);
  expect(result.unread).toEqual([]);
});

test("a binary file stays unread, though the reviewer tries to open it", async () => {
  const { result } = await review(null, "text\0", ...from(1), done);
  expect(result.unread).toEqual([{ path: "big.txt", why: NOT_SHOWN.binary }]);
});
