import fc from "fast-check";
import { Version3Client } from "jira.js/version3";
import { expect, test } from "vitest";
import { adfToMarkdown } from "../../src/integrations/tickets/adf-to-markdown.ts";
import { jiraTracker } from "../../src/integrations/tickets/jira.ts";
import { markdownToAdf } from "../../src/integrations/tickets/markdown-to-adf.ts";
import { SECRETS, startJira } from "../support/trackers.ts";

const trackerFor = (jira, route) =>
  jiraTracker({
    url: `${jira.origin}/`,
    email: "bot@example.com",
    token_env: SECRETS.JIRA_TOKEN,
    routes: [{ project: "ENG", ...route }],
  });

test("every request is the one that jira.js makes for the same call", async () => {
  const jira = await startJira();
  const id = jira.open({ title: "One" });
  const tracker = trackerFor(jira, { label: "agent", state: "Todo" });
  await tracker.routes[0].search();
  await tracker.read([id]);
  await tracker.move(id, (await tracker.moves(id))[2]);
  await tracker.comment(id, "Hello");
  await tracker.comments(id);
  const ours = jira.calls.splice(0);

  const client = new Version3Client({
    host: jira.origin,
    authentication: { basic: { email: "bot@example.com", apiToken: SECRETS.JIRA_TOKEN } },
    baseRequestConfig: { proxy: false },
  });
  const jql =
    'project = "ENG" AND statusCategory != Done AND labels = "agent" AND status = "Todo" ORDER BY created ASC';
  await client.issueSearch.searchForIssuesUsingJqlEnhancedSearchPost({
    jql,
    fields: ["id"],
    maxResults: 100,
  });
  await client.issues.bulkFetchIssues({
    issueIdsOrKeys: [id],
    fields: ["summary", "description", "labels", "status"],
  });
  await client.issues.getTransitions({ issueIdOrKey: id });
  await client.issues.doTransition({ issueIdOrKey: id, transition: { id: "31" } });
  await client.issueComments.addComment({ issueIdOrKey: id, comment: "Hello" });
  await client.issueComments.getComments({ issueIdOrKey: id, startAt: 0, maxResults: 100 });
  expect(ours).toEqual(jira.calls);
});

test("searches and comments are read to their last page", async () => {
  const jira = await startJira();
  const ids = ["a", "b", "c", "d", "e"].map((title) => jira.open({ title }));
  const tracker = trackerFor(jira, { label: "agent" });
  for (const id of ids) await tracker.comment(ids[0], id);
  expect(await tracker.routes[0].search()).toEqual(ids);
  expect(await tracker.comments(ids[0])).toEqual(ids);
});

const text = (value, ...marks) => ({ type: "text", text: value, marks: marks.map((type) => ({ type })) });
const node = (type, content, attrs) => ({ type, content, attrs });
const paragraph = (...content) => node("paragraph", content);
const row = (...cells) =>
  node(
    "tableRow",
    cells.map((cell) => node("tableCell", [paragraph(text(cell))])),
  );

test.each([
  [
    paragraph(text("bold ", "strong"), text("user_id * 2"), text("a`b", "code")),
    "**bold** user_id \\* 2`` a`b ``",
  ],
  [
    paragraph(
      node("mention", [], { text: "@Ada" }),
      node("hardBreak"),
      node("date", [], { timestamp: "86400000" }),
    ),
    "@Ada\\\n1970-01-02",
  ],
  [paragraph(node("inlineCard", [], { url: "https://example.com/a" })), "https://example.com/a"],
  [node("table", [row("a|b"), row("1", "2")]), "| a\\|b |  |\n| --- | --- |\n| 1 | 2 |"],
  [
    node("taskList", [
      node("taskItem", [text("a")], { state: "DONE" }),
      node("taskList", [node("taskItem", [text("b")])]),
    ]),
    "- [x] a\n  - [ ] b",
  ],
  [node("codeBlock", [text("```\n<b>")], { language: "js" }), "````js\n```\n<b>\n````"],
  [
    node("expand", [node("mediaSingle", [node("media")])], { title: "Logs" }),
    "Logs\n\n(attachment not copied)",
  ],
  [{ type: "date", attrs: { timestamp: "9000000000000000" } }, ""],
  [{ type: "heading", attrs: { level: -1 }, content: [text("A")] }, "# A"],
  [node("somethingNew", [paragraph(text("# kept"))]), "\\# kept"],
])("rich text becomes Markdown: %#", (block, markdown) => {
  expect(adfToMarkdown(node("doc", [block]))).toBe(markdown);
});

test("Markdown survives the way there and back", () => {
  const markdown =
    "## Plan\n\nSee **this** and [`that`](https://example.com/a).\n\n1. One\n\n   - Inner\n2. Two\n\n> Quoted\n\n```\nnpm test\n```";
  expect(adfToMarkdown(markdownToAdf(markdown))).toBe(markdown);
});

test("whatever the Markdown, each node stands where the format allows it", () => {
  const inline = ["text", "hardBreak"];
  const nested = ["paragraph", "codeBlock", "bulletList", "orderedList"];
  const allowed = {
    doc: [...nested, "heading", "blockquote", "rule"],
    blockquote: nested,
    listItem: nested,
    bulletList: ["listItem"],
    orderedList: ["listItem"],
    paragraph: inline,
    heading: inline,
    codeBlock: ["text"],
  };
  const check = ({ type, content = [], text: value, marks = [] }) => {
    const names = marks.map((mark) => mark.type);
    expect(value).not.toBe("");
    expect(names.includes("code") ? names.filter((name) => name === "strong" || name === "em") : []).toEqual(
      [],
    );
    expect(content.filter((child) => !allowed[type].includes(child.type))).toEqual([]);
    content.forEach(check);
  };
  const pieces = fc.constantFrom(
    "\n",
    "\n\n",
    "> ",
    "- ",
    "1. ",
    "# ",
    "**",
    "`",
    "```",
    "---",
    "a",
    "  ",
    "<b>",
    "![x](y)",
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 20, size: "max" }), (parts) =>
      check(markdownToAdf(parts.join(""))),
    ),
    { seed: 8, numRuns: 200 },
  );
});
