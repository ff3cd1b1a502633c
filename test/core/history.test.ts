import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { conform, conventionOf, writtenSubjects } from "../../src/core/history/convention.ts";
import { mergeCommitText, squashText } from "../../src/core/history/merge-message.ts";
import { closingReferences, parseMessage } from "../../src/core/history/message.ts";
import { changeTitle, finishedMessage, unfinishedMessage } from "../../src/core/history/own-commit.ts";
import { plainText } from "../../src/core/history/plain-text.ts";
import { withoutCiSkips } from "../../src/core/history/skip-ci.ts";

const MARKERS = ["[skip ci]", "[CI SKIP]", "[No CI]", "[skip actions]", "[actions skip]"];
const SKIPS_CI = /\[(skip ci|ci skip|no ci|skip actions|actions skip)\]|^skip-checks:/im;
const SIGNED = "Signed-off-by: Ann <ann@example.com>";
const WITH_BO = "Co-authored-by: Bo <bo@example.com>";

const times = (count, subject) => Array(count).fill(subject);
const CONVENTIONAL = conventionOf([...times(4, "fix(api): handle it"), "deps: update it"]);

/** What git itself takes for the trailers. */
const trailersOf = (input) =>
  execFileSync("git", ["interpret-trailers", "--parse"], { input: `${input}\n` })
    .toString()
    .split("\n")
    .filter(Boolean);

describe("reading a message", () => {
  test.each([
    ["only a subject", "fix: it", {}],
    ["prose with a colon", "S\n\nNote: this goes\non and on", { body: "Note: this goes\non and on" }],
    ["an address", "S\n\nhttps://example.com/a", { body: "https://example.com/a" }],
    ["trailers", `S\n\nWhy.\n\nRefs: A-1\n${SIGNED}\n`, { body: "Why.", trailers: ["Refs: A-1", SIGNED] }],
    ["CRLF", `S\r\n\r\nWhy.\r\n\r\n${SIGNED}\r\n`, { body: "Why.", trailers: [SIGNED] }],
    ["a folded trailer", "S\n\nLink: one\n  two", { trailers: ["Link: one\n  two"] }],
    [
      "a closing line among trailers",
      "S\n\nFixes #1\nRefs: A-1",
      { body: "Fixes #1", trailers: ["Refs: A-1"] },
    ],
    ["an author in the middle", `S\n\nA.\n\n${WITH_BO}\n\nB.`, { body: "A.\n\nB.", trailers: [WITH_BO] }],
    [
      "a breaking change of two paragraphs",
      `S\n\nWhy.\n\nBREAKING CHANGE: gone\n\nUse the other.\n\n${SIGNED}`,
      { body: "Why.", breaking: "BREAKING CHANGE: gone\n\nUse the other.", trailers: [SIGNED] },
    ],
  ])("%s", (_name, text, parts) => {
    const subject = text.split(/\r?\n/)[0];
    expect(parseMessage(text)).toEqual({ subject, body: "", breaking: "", trailers: [], ...parts });
  });

  test.each([
    ...MARKERS.map((marker) => [`Tidy ${marker}`, "Tidy"]),
    ["[skip ci] [no ci] Tidy", "Tidy"],
    ["Parse [skip ci] in titles", "Parse (skip ci) in titles"],
    ["[skip [skip ci]ci]", "[skip (skip ci)ci]"],
    ["Tidy\n\n\nA: b\nskip-checks:true", "Tidy\n\n\nA: b\n"],
    ["Keep [this]", "Keep [this]"],
  ])("%j without its CI markers", (text, expected) => expect(withoutCiSkips(text)).toBe(expected));
});

describe("conventions", () => {
  test.each([
    ["Conventional Commits", times(5, "feat: add it (#4)"), "fix: reject it"],
    ["the same with capitals", times(5, "feat(ui)!: Add it"), "fix: Reject it"],
    ["four in five", [...times(4, "feat: add it"), "oops"], "fix: reject it"],
    ["three in five", [...times(3, "feat: add it"), "Add it", "Add it"], "Reject it"],
    ["too few to tell", times(4, "feat: add it"), "Reject it"],
    [
      "what tools write",
      [...times(5, "fix: it"), "1.2.8", 'Revert "it"', "Merge branch 'a'"],
      "fix: reject it",
    ],
    ["areas, not types", [...times(4, "net/http: add it"), "docs: add it"], "Reject it"],
    ["tags", times(5, "[Fix] handle it"), "Reject it"],
    ["lower case", times(5, "add it"), "reject it"],
    ["full stops", times(5, "Add it. (#4)"), "Reject it."],
    ["no history", [], "Reject it"],
  ])("%s", (_name, subjects, expected) => {
    expect(conform("Reject it", conventionOf(writtenSubjects(subjects)), "bug")).toBe(expected);
  });

  test.each([
    ["feat(ui)!: drop it", "bug", "feat(ui)!: drop it"],
    ["Fix: Crash on start.", undefined, "fix: crash on start"],
    ["deps: update zod", "bug", "deps: update zod"],
    ["feature: export it", undefined, "feat: export it"],
    ["parser: Handle tabs", undefined, "fix(parser): handle tabs"],
    ["Handle tabs", "feature", "feat: handle tabs"],
    ["Add tabs", undefined, "feat: add tabs"],
    ["README covers tabs...", undefined, "chore: README covers tabs..."],
  ])("%j, labelled %s, becomes %j and stays so", (title, label, expected) => {
    expect(changeTitle(title, CONVENTIONAL, label)).toBe(expected);
    expect(changeTitle(expected, CONVENTIONAL)).toBe(expected);
  });

  test("an added type does not make a title close an issue", () => {
    const title = changeTitle("#7 crashes", CONVENTIONAL, "bug");
    expect([closingReferences(title), changeTitle(title, CONVENTIONAL)]).toEqual([[], title]);
  });
});

describe("WorkTrain's commits", () => {
  const work = { title: "Add it", job: "1-1-a" };

  test("the body is the summary and the decisions", () => {
    const handoff = { summary: "It was **missing**.", decisions: ["Kept\nthe old name", " "] };
    expect(finishedMessage(work, handoff, CONVENTIONAL)).toBe(
      "feat: add it\n\nIt was missing.\n\nDecisions:\n- Kept the old name\n\nMade by WorkTrain.\n\nWorkTrain-Job: 1-1-a",
    );
    expect(finishedMessage(work, undefined, {})).toBe("Add it\n\nMade by WorkTrain.\n\nWorkTrain-Job: 1-1-a");
  });

  test.each([
    ["a long line", times(16, "word").join(" "), `${times(14, "word").join(" ")}\nword word`],
    ["a long item", `* ${times(15, "word").join(" ")}\n* b`, `- ${times(14, "word").join(" ")}\n  word\n- b`],
    ["a heading and a rule", "## Why\n\n---\n\nSo.", "Why\n\nSo."],
    ["a link", "See [it](https://example.com).", "See it (https://example.com)."],
    ["code", "Use `a/**/b/**`:\n\n```js\nf(  1)\n```", "Use `a/**/b/**`:\n\n    f(  1)"],
    ["a table", "a | b\n--|--\n1 | 2", "a | b\n--|--\n1 | 2"],
  ])("%s as plain text", (_name, markdown, expected) => expect(plainText(markdown)).toBe(expected));

  test.each([
    ...MARKERS,
    "[skip\nci]",
    "[skip **ci**]",
    "[skip\u200B ci]",
    "a\n\n\nskip-checks: true",
    "Fixes #7",
    "Closes &#35;7",
    "Thanks, @octocat",
    WITH_BO,
    `${"a".repeat(70)} ${SIGNED}`,
    "WorkTrain-Job: 9-9-z",
    "BREAKING CHANGE: all of it",
    "Release-As: 9.0.0",
  ])("a model's %j does nothing", (text) => {
    const message = finishedMessage({ ...work, title: text }, { summary: text, decisions: [text] }, {});
    const { title, message: body } = squashText(merging([own(message)], { own: OWN, title: text }));
    for (const landed of [message, `${title}\n\n${body}`]) {
      expect(landed).not.toMatch(SKIPS_CI);
      expect(landed).not.toMatch(/@\w|^\W*(BREAKING|Release-As|[\w-]+-by:|WorkTrain-Job: 9)/m);
      expect([closingReferences(landed), trailersOf(landed)]).toEqual([[], ["WorkTrain-Job: 1-1-a"]]);
    }
  });

  test("unfinished work skips CI by its last trailer alone", () => {
    expect(unfinishedMessage({ ...work, title: "Add it [skip ci]" })).toBe(
      "Unfinished: Add it\n\nMade by WorkTrain.\n\n\nWorkTrain-Job: 1-1-a\nskip-checks: true",
    );
  });
});

const BOT = "worktrain[bot]";
const OWN = { issue: 1, convention: {} };
const by = (login, message, parents = ["base"]) => ({
  sha: message,
  parents,
  message,
  author: { name: login, email: `${login.replace("[bot]", "")}@example.com`, login },
});
const ann = (message) => by("ann", message);
const own = (message) => by(BOT, message);
const finished = (job, title, summary) => own(finishedMessage({ job, title }, { summary }, {}));
const unfinished = (job) => own(unfinishedMessage({ job, title: "Try" }));

function merging(commits, { own, title = "The title", body = "", ...settings } = {}) {
  const pull = { number: 2, title, body, author: own ? BOT : "ann", head: "acme/topic" };
  return { pull, commits, settings, own };
}

describe("merge messages", () => {
  const full = ann(`Mend it\n\nWhy.\n\nFixes #1\n${WITH_BO}\n${SIGNED}`);
  const breaking = ann(`Drop it\n\nThis closes #3.\n\nBREAKING CHANGE: gone\n${SIGNED}`);
  const coded = finished("1-2-b", "Add it", "It was missing.");
  const credit = "Made by WorkTrain for #1.";

  test.each([
    ["one commit", [full], {}, ["Mend it (#2)", "Why.", "Fixes #1", `${WITH_BO}\n${SIGNED}`]],
    ["a subject that has the number", [ann("Mend it (#2)")], {}, ["Mend it (#2)", ""]],
    [
      "one commit under the pull request's title",
      [ann("Mend it\n\nWhy.")],
      { squash_merge_commit_title: "PR_TITLE" },
      ["The title (#2)", "* Mend it", "Why."],
    ],
    [
      "several commits",
      [breaking, full],
      {},
      [
        "The title (#2)",
        "* Drop it\n\nThis closes #3.",
        "* Mend it\n\nWhy.\n\nFixes #1",
        "BREAKING CHANGE: gone",
        `${SIGNED}\n${WITH_BO}`,
      ],
    ],
    [
      "several authors, one of them named twice",
      [ann(`A\n\n${WITH_BO}`), by("bo", "B"), by("cy", "C")],
      {},
      ["The title (#2)", "* A", "* B", "* C", `${WITH_BO}\nCo-authored-by: cy <cy@example.com>`],
    ],
    ["a merge of the base", [ann("A"), by("bo", "Merge main", ["A", "main"])], {}, ["A (#2)", ""]],
    [
      "CI markers",
      [ann("A [skip ci]\r\n\r\n[NO CI]"), ann(`B\n\n\n${SIGNED}\nskip-checks: true`)],
      { title: "[ci skip] The title" },
      ["The title (#2)", "* A", "* B", SIGNED],
    ],
    [
      "a blank body",
      [breaking, ann("B")],
      { squash_merge_commit_message: "BLANK" },
      ["The title (#2)", "closes #3", "BREAKING CHANGE: gone", SIGNED],
    ],
    [
      "the description",
      [full, ann("B")],
      {
        squash_merge_commit_message: "PR_BODY",
        body: "<!-- Fixes #9 -->\r\nIt fixes #1. [skip ci]\r\n\r\nRefs: A-1",
      },
      ["The title (#2)", "It fixes #1.", `Refs: A-1\n${WITH_BO}\n${SIGNED}`],
    ],
    [
      "a description with a comment in code",
      [ann("A")],
      { squash_merge_commit_message: "PR_BODY", body: "Parse `<!-- a -->`.<!-- b -->" },
      ["A (#2)", "Parse `<!-- a -->`."],
    ],
    [
      "a person's commit with WorkTrain's trailer",
      [ann("Unfinished: mine\n\nWorkTrain-Job: 1-1-a")],
      {},
      ["Unfinished: mine (#2)", "WorkTrain-Job: 1-1-a"],
    ],
    [
      "WorkTrain's own, after attempts in the present and an older form",
      [
        own("Unfinished: Try [skip ci]\n\nMade by WorkTrain.\n\nWorkTrain-Job: 1-0-a"),
        unfinished("1-1-a"),
        coded,
      ],
      { own: { issue: 1, convention: CONVENTIONAL }, title: "Add it" },
      ["feat: add it (#2)", "It was missing.", credit, "WorkTrain-Job: 1-2-b"],
    ],
    [
      "WorkTrain's own, with a fix and a person's commit",
      [coded, finished("1-4-c", "Name it", "It had no name."), ann(`Mend it\n\n${SIGNED}`)],
      { own: OWN, squash_merge_commit_message: "PR_BODY", body: "| Gate |" },
      [
        "The title (#2)",
        "It was missing.",
        "* Name it\n\nIt had no name.",
        "* Mend it",
        credit,
        `WorkTrain-Job: 1-2-b\nWorkTrain-Job: 1-4-c\n${SIGNED}\nCo-authored-by: ann <ann@example.com>`,
      ],
    ],
    [
      "WorkTrain's attempt, finished by a person",
      [unfinished("1-1-a"), ann("Finish it")],
      { own: OWN },
      [
        "The title (#2)",
        "* Finish it",
        credit,
        "Co-authored-by: ann <ann@example.com>\nWorkTrain-Job: 1-1-a",
      ],
    ],
  ])("a squash of %s", (_name, commits, options, [title, ...paragraphs]) => {
    expect(squashText(merging(commits, options))).toEqual({ title, message: paragraphs.join("\n\n") });
  });

  test("git finds every trailer, even where the text is cut", () => {
    const { title, message } = squashText(
      merging([ann(`Long\n\n${"word ".repeat(20_000)}`), breaking, full]),
    );
    expect(trailersOf(`${title}\n\n${message}`)).toEqual([SIGNED, WITH_BO]);
    expect([message.length < 51_000, closingReferences(message)]).toEqual([true, ["closes #3", "Fixes #1"]]);
  });

  test.each([
    [{ title: "The title [skip ci]" }, "Merge pull request #2 from acme/topic", "The title"],
    [{ merge_commit_title: "PR_TITLE", merge_commit_message: "BLANK" }, "The title (#2)", ""],
    [
      { merge_commit_title: "PR_TITLE", merge_commit_message: "PR_BODY", body: "Why." },
      "The title (#2)",
      "Why.",
    ],
    [
      { own: OWN, merge_commit_message: "PR_BODY", body: "| Gate |" },
      "Merge pull request #2 from acme/topic",
      `It was missing.\n\n${credit}\n\nWorkTrain-Job: 1-2-b`,
    ],
  ])("a merge commit with %j", (options, title, message) => {
    expect(mergeCommitText(merging([coded, full], options))).toEqual({ title, message });
  });
});
