import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { fromMarkdown } from "mdast-util-from-markdown";
import { describe, expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { eachPatch } from "../../src/action/patches.ts";
import { readTranscript } from "../../src/api/transcript.ts";
import { receiveWebhooks } from "../../src/app/webhooks.ts";
import { packBrief, ROLES, unpackBrief } from "../../src/core/brief.ts";
import { parseConfig } from "../../src/core/config.ts";
import { criteriaOf } from "../../src/core/criteria.ts";
import { InputError } from "../../src/core/errors.ts";
import { gateDefinition } from "../../src/core/gate-definition.ts";
import { graphFileSchema } from "../../src/core/graph-file.ts";
import { pageText } from "../../src/core/html.ts";
import { parseLabel, route } from "../../src/core/labels.ts";
import { nodesIn } from "../../src/core/markdown-tree.ts";
import { isTreePath, pathMatcher, protectedAmong } from "../../src/core/paths.ts";
import { hunkRanges, suggestionsIn } from "../../src/core/suggestions.ts";
import { detectCommands } from "../../src/core/toolchains.ts";
import { parseWorkflows } from "../../src/core/workflow-file.ts";
import { parseYamlFile } from "../../src/core/yaml-file.ts";
import { parseOperatorConfig } from "../../src/integrations/config.ts";
import { adfSchema, adfToMarkdown } from "../../src/integrations/tickets/adf-to-markdown.ts";
import { migrate } from "../../src/store/migrations/index.ts";
import { connectSqlite } from "../../src/store/sqlite.ts";
import { exportStore, importStore } from "../../src/store/transfer.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { scratch } from "../support/repository.ts";
import { treeOf } from "../support/tree.ts";

const holds = (arbitrary, check, numRuns = 80) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async (value) => void (await check(value))),
    { seed: 20_263, numRuns },
  );

const oneOf = fc.constantFrom;
const some = (item, maxLength = 4) => fc.array(item, { minLength: 1, maxLength });
const joined = (item, separator = "", maxLength = 6) =>
  some(item, maxLength).map((parts) => parts.join(separator));
const inAnyCase = (text) => fc.mixedCase(text);

const ANY_VALUE = fc.oneof(
  oneOf(undefined, null, true, "", " ", "a\nb", "\0", "__proto__", 0, -1, 1.5, 2 ** 53, [], {}, [[]], [null]),
  fc.string(),
  fc.nat(20),
  fc.jsonValue({ maxDepth: 1 }),
);

const isNested = (value) => typeof value === "object" && value !== null;
const pathsIn = (value) =>
  Object.entries(isNested(value) ? value : {}).flatMap(([key, inner]) => [
    [key],
    ...pathsIn(inner).map((path) => [key, ...path]),
  ]);
const valueAt = (whole, path) => path.reduce((value, key) => value[key], whole);

function withValue(whole, path, value) {
  const copy = structuredClone(whole);
  valueAt(copy, path.slice(0, -1))[path.at(-1)] = value;
  return copy;
}

/** A sound sample with one part replaced or taken out, which gets much further than a value made from nothing. */
const spoiled = (sample) =>
  fc.tuple(oneOf(...pathsIn(sample)), ANY_VALUE).map(([path, value]) => withValue(sample, path, value));

describe("a patch", () => {
  const text = joined(
    oneOf(
      "a",
      " ",
      "é",
      "\r",
      "\u2028",
      "-- a/x",
      "++ b/x",
      "@@ -1 +9 @@",
      "diff --git a/x b/x",
      "Binary files ",
      "index ",
    ),
    "",
    2,
  );
  const lines = (...marks) => fc.tuple(oneOf(...marks), text).map((parts) => parts.join(""));
  const hunk = fc
    .record({
      gap: fc.nat(3),
      start: fc.array(lines(" ", "+", "-"), { maxLength: 3 }),
      core: fc.shuffledSubarray([" kept", "+added", "-removed"], { minLength: 2 }),
      end: fc.array(lines(" ", "+", "-"), { maxLength: 3 }),
    })
    .map(({ gap, start, core, end }) => ({ gap, body: [...start, ...core, ...end] }));
  const side = (body, without) => body.filter(([mark]) => mark !== without).map((line) => line.slice(1));

  function edited(path, hunks) {
    const file = { path, before: [], after: [], ranges: [] };
    const patch = [`diff --git a/${path} b/${path}`, "index 1..2 100644", `--- a/${path}`, `+++ b/${path}`];
    for (const { gap, body } of hunks) {
      for (const version of [file.before, file.after]) version.push(...Array(gap).fill("far"));
      const [from, to] = [side(body, "+"), side(body, "-")];
      const span = (version, { length }) => `${version.length + 1}${length === 1 ? "" : `,${length}`}`;
      patch.push(`@@ -${span(file.before, from)} +${span(file.after, to)} @@ heading`, ...body);
      file.ranges.push([file.after.length + 1, file.after.length + to.length]);
      file.before.push(...from);
      file.after.push(...to);
    }
    return { ...file, patch: `${patch.join("\n")}\n` };
  }
  const change = some(some(hunk, 3), 3).map((files) => files.map((hunks, n) => edited(`d/${n} é`, hunks)));
  const whole = (files) => files.map(({ patch }) => patch).join("");

  async function read(files) {
    const output = Buffer.from(whole(files)).toString("latin1").split("\n").slice(0, -1);
    const store = { eachLine: async (_args, onLine) => output.forEach((line) => onLine(line)) };
    const patches = [];
    await eachPatch(store, { range: {}, files }, (patch) => patches.push(patch));
    return patches;
  }

  test("gives suggestions that turn each old file into the new one", () =>
    holds(change, (files) => {
      const suggestions = suggestionsIn(whole(files));
      for (const { path, before, after } of files) {
        const applied = suggestions
          .filter((suggestion) => suggestion.path === path)
          .reduceRight(
            (all, { start, end, text }) =>
              all.toSpliced(start - 1, end - start + 1, ...(text ? text.split("\n") : [])),
            before,
          );
        expect(applied).toEqual(after);
      }
    }));

  test("gives the lines of each hunk, though its text looks like headers", () =>
    holds(some(hunk), (hunks) => {
      const { patch, ranges } = edited("f", hunks);
      expect(hunkRanges(patch)).toEqual(ranges);
    }));

  test("is streamed into each file's own text and hunks", () =>
    holds(change, async (files) => {
      expect((await read(files)).map((each) => [each.file.path, each.text, each.hunks, each.binary])).toEqual(
        files.map(({ path, patch, ranges }) => [
          path,
          patch.replace(/index .*\n/, "").slice(0, -1),
          ranges,
          false,
        ]),
      );
    }));

  test("has the same digest wherever in the file it stands, and another if a line differs", () =>
    holds(fc.tuple(hunk, fc.nat()), async ([{ gap, body }, pick]) => {
      const at = pick % body.length;
      const versions = [
        { gap, body },
        { gap: gap + 1, body },
        { gap, body: body.with(at, `${body[at]} `) },
      ];
      const patches = await read(versions.map((version) => edited("f", [version])));
      const [original, moved, altered] = patches.map((patch) => patch.digest());
      expect([moved === original, altered === original]).toEqual([true, false]);
    }));
});

test("a web page gives all the text that a browser shows, and none that it hides", () => {
  const attributes = oneOf(
    "",
    ' title="HIDDEN > HIDDEN"',
    " alt='<HIDDEN>'",
    ' class="not hidden"',
    "\nid=HIDDEN",
  );
  const hiding = oneOf(" hidden", ' style="display: none"', " STYLE='opacity:0'", ' style="font-size:0px"');
  const element = (names, attribute, inside) =>
    fc
      .tuple(inAnyCase(oneOf(...names)), attribute, inside)
      .map(([name, rest, html]) => `<${name}${rest}>${html}</${name.toLowerCase()}>`);
  const unseen = (html) => html.replaceAll("shown", "HIDDEN");
  const { page } = fc.letrec((tie) => ({
    page: joined(tie("part"), "", 3),
    part: fc.oneof(
      { maxDepth: 3 },
      oneOf(
        "shown",
        "shown < 1",
        "<br>",
        "<img hidden alt=HIDDEN>",
        "<svg/>",
        "<!-- <p> HIDDEN -->",
        "<?HIDDEN?>",
      ),
      element(["script", "style"], attributes, oneOf("HIDDEN", "'</div>' HIDDEN", "a <b HIDDEN")),
      element(["div", "span", "section"], attributes, tie("page")),
      element(["div", "span"], hiding, tie("page").map(unseen)),
      element(["template", "dialog"], attributes, tie("page").map(unseen)),
    ),
  }));
  const leftOpen = oneOf("", "<!-- HIDDEN", "<script>HIDDEN", '<a href="HIDDEN>HIDDEN', "<p hidden>HIDDEN");
  return holds(fc.tuple(page, leftOpen), ([html, end]) => {
    const text = pageText(`<p>first</p>${html}<p>last</p>${end}`).replace(/\s/g, "");
    expect(text).toMatch(/^first(shown(<1)?)*last$/);
    expect(text.match(/shown/g)).toEqual(html.match(/shown/g));
  });
});

describe("Jira's rich text", () => {
  const textsIn = (node) => (node.type === "text" ? [node.text] : (node.content ?? []).flatMap(textsIn));

  test("keeps every word in order, however its nodes are nested", () => {
    const marks = fc.subarray(
      ["strong", "em", "strike", "code", "link", "newMark"].map((type) => ({ type })),
    );
    const containers = oneOf(
      ...["paragraph", "heading", "bulletList", "orderedList", "taskList", "listItem"],
      ...["blockquote", "panel", "table", "tableRow", "expand", "newNode"],
    );
    const word = fc.record({ type: fc.constant("text"), text: fc.nat(99).map((n) => `word${n}`), marks });
    const attrs = fc.dictionary(oneOf("order", "state", "title", "text", "url"), ANY_VALUE, { maxKeys: 2 });
    const { node } = fc.letrec((tie) => ({
      node: fc.oneof(
        { maxDepth: 3 },
        fc.record({ type: fc.constant("paragraph"), content: some(word, 2) }),
        fc.record({ type: oneOf("hardBreak", "rule", "media", "mention", "inlineCard"), attrs }),
        fc.record({
          type: containers,
          attrs,
          content: some(tie("node"), 2).map((content) => [
            { type: "listItem", content: [{ type: "tableCell", content }] },
          ]),
        }),
      ),
    }));
    return holds(some(node), (content) => {
      const document = adfSchema.parse({ type: "doc", content });
      expect(adfToMarkdown(document).match(/word\d+/g) ?? []).toEqual(textsIn(document));
    });
  });

  test("that looks like Markdown is read back as the same plain text", () => {
    const pieces = oneOf(
      "a",
      "b_c",
      " ",
      "*",
      "_",
      "`",
      "\\",
      "[x](y)",
      "!",
      "~~",
      "# ",
      "> ",
      "- ",
      "+ ",
      "1. ",
      "<script>",
      "<!--",
      "&amp;",
    );
    return holds(joined(pieces), (start) => {
      const text = `${start}z`.trim();
      const markdown = adfToMarkdown({ type: "paragraph", content: [{ type: "text", text }] });
      expect([...nodesIn(fromMarkdown(markdown))].map(({ type, value }) => value ?? type)).toEqual([
        "root",
        "paragraph",
        text,
      ]);
    });
  });
});

test("an issue's criteria are the entries under their heading, and nothing hidden or beside them", () => {
  const issue = fc.record({
    before: oneOf("", "- other\n\n", "<!--\n## Done when\n- HIDDEN\n-->\n\n", "The acceptance criteria\n\n"),
    heading: inAnyCase(oneOf("## Acceptance criteria", "###### Done when:", "**Acceptance criteria:**")),
    bullet: oneOf("", "- ", "* ", "+ ", "1. ", "12) ", "- [ ] ", "- [X] "),
    entries: some(joined(oneOf("It", "works", "`a < b`", "café", "#12", "[a](b)"), " ", 3)),
    hidden: oneOf("", "<!-- HIDDEN -->", "\u200B", "\u{E0041}"),
    after: oneOf("", "\n## Notes\n- other", "\n**Notes**\n\nother", "\n<!--\n- HIDDEN\n-->"),
    newline: oneOf("\n", "\r\n"),
  });
  return holds(issue, ({ before, heading, bullet, entries, hidden, after, newline }) => {
    const list = entries.map((entry) => `${bullet}${entry}${hidden}\n`).join("");
    const body = `${before}${heading}\n\n${list}${after}`.replaceAll("\n", newline);
    expect(criteriaOf({ request: { task: { body } } })).toEqual(entries);
  });
});

describe("a brief", () => {
  const sha = "a".repeat(40);
  const BRIEF = {
    version: 1,
    job: "1-1",
    role: "code",
    workflows: ["coding"],
    context: [{ title: "Task", text: "Do it." }],
    commits: { trusted: sha, base: sha, head: sha },
    models: { plan: "a", code: "b", review: "c" },
    allowedDomains: [],
    protectedPaths: ["a"],
    reviewIgnore: [],
    limits: { turns: 1, minutes: 1, usd: 1 },
  };
  const attempt = (packed) => {
    try {
      return unpackBrief(packed);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect(error.message).toContain("The `brief` input cannot be read");
      return undefined;
    }
  };

  test("comes back as it was packed, less the fields that are unknown", () => {
    const text = joined(fc.oneof(fc.string({ unit: "binary" }), oneOf("\uD800", "\0", "\r\n")));
    const fields = fc.record({ role: oneOf(...ROLES), context: some(fc.record({ title: text, text }), 2) });
    return holds(fields, (own) => {
      expect(unpackBrief(packBrief({ ...BRIEF, ...own, newer: 1 }))).toEqual({ ...BRIEF, ...own });
    });
  });

  test("with a wrong field is refused, or has sound commits and limits still", () =>
    holds(spoiled(BRIEF), (brief) => {
      const { commits, limits } = attempt(packBrief(brief)) ?? BRIEF;
      expect([commits, Object.values(limits).map(Number.isFinite)]).toEqual([
        BRIEF.commits,
        [true, true, true],
      ]);
    }));

  test("that is damaged on the way is refused, and never read as another", () => {
    const packed = packBrief(BRIEF);
    return holds(fc.tuple(fc.nat(packed.length), fc.nat(3), fc.string()), ([at, lost, added]) => {
      expect(attempt(packed.slice(0, at) + added + packed.slice(at + lost)) ?? BRIEF).toEqual(BRIEF);
    });
  });
});

describe("a transcript", () => {
  const zipOf = (lines) => zipSync({ "transcript.jsonl": strToU8(lines.join("\n")) }, { level: 0 });

  test("gives its sound events in order, and counts the other lines", () => {
    const text = fc.string({ unit: oneOf("a", "\n", "\r", "\u2028", '"', "😀") });
    const event = fc.oneof(
      text.map((said) => ({ type: "note", text: said })),
      text.map((said) => ({ type: "reply", step: "a", text: said })),
      text.map((output) => ({ type: "gate", result: { command: "a", passed: true, seconds: 1, output } })),
    );
    const sound = event.map((value) => ({ value, line: JSON.stringify(value) }));
    const broken = fc.oneof(
      sound.map(({ line }) => line.slice(0, -1)),
      event.map(({ type }) => JSON.stringify({ type, text: 1 })),
      fc.json({ maxDepth: 1 }),
    );
    return holds(some(fc.oneof(sound, fc.record({ line: broken })), 8), (entries) => {
      const events = entries.flatMap(({ value }) => value ?? []);
      const lost = entries.length - events.length;
      expect(readTranscript(zipOf(entries.map(({ line }) => line)))).toEqual({
        events,
        patch: null,
        omitted: lost ? [expect.stringMatching(`^${lost} lines? could not be read`)] : [],
      });
    });
  });

  test("in a damaged archive gives no more than it held, or an InputError", () => {
    const zip = zipOf(['{"type":"note","text":"a"}']);
    return holds(
      fc.tuple(fc.nat(zip.length - 1), fc.nat(255)),
      async ([at, byte]) => {
        const read = await Promise.resolve(zip.with(at, byte))
          .then(readTranscript)
          .catch((error) => error);
        expect(read instanceof InputError || read.events?.length <= 1, String(read)).toBe(true);
      },
      300,
    );
  });
});

test("a damaged export is imported whole, or is refused with an InputError and leaves no row", () => {
  const sample = readFileSync(packageFile("test", "fixtures", "stores", "001-initial.jsonl"), "utf8");
  const [header, ...rest] = sample.trim().split("\n");
  const rows = [...new Map(rest.slice(0, -1).map((line) => [JSON.parse(line).table, line])).values()];
  const lines = [header, ...rows, JSON.stringify({ rows: rows.length })];
  const damaged = fc.integer({ min: 1, max: lines.length - 1 }).chain((at) =>
    fc
      .oneof(
        oneOf([], [lines[at], lines[at]], [lines[at].slice(0, -1)]),
        spoiled(JSON.parse(lines[at])).map((line) => [JSON.stringify(line)]),
      )
      .map((instead) => lines.toSpliced(at, 1, ...instead)),
  );
  const folder = scratch();
  let imports = 0;
  return holds(
    damaged,
    async (text) => {
      // A refusal leaves the store fit for the next import, and a new store is slow to make.
      const place = { dataDirectory: join(folder, String(imports)) };
      const outcome = await importStore(place, text).catch((error) => error);
      let stored = 0;
      for await (const line of exportStore(place))
        if (![undefined, "pauses"].includes(JSON.parse(line).table)) stored++;
      if (outcome instanceof InputError) return expect(stored).toBe(0);
      expect([outcome, stored]).toEqual([rows.length, rows.length]);
      imports++;
    },
    20,
  );
});

test("no webhook costs the one beside it its wake, or has its text stored", async () => {
  const db = connectSqlite(":memory:");
  onTestFinished(() => db.destroy());
  await migrate(db);
  const app = { db, now: () => 1, github: { bot: { login: "worktrain[bot]", appId: 1 } } };
  const from = (id) => ({
    installation: { id: 1 },
    repository: { id, name: "widgets", owner: { login: "acme" } },
    sender: { login: "someone" },
  });
  const issue = { number: 7, title: "PRIVATE", labels: [{ name: "worktrain:ready" }] };
  const head_sha = "a".repeat(40);
  const samples = Object.entries({
    issues: { action: "labeled", issue, label: issue.labels[0] },
    issue_comment: { action: "created", issue, comment: { body: "/worktrain ask PRIVATE" } },
    pull_request: { action: "dequeued", pull_request: issue, reason: "PRIVATE" },
    check_run: {
      action: "requested_action",
      check_run: { head_sha },
      requested_action: { identifier: "fix" },
    },
    merge_group: { action: "checks_requested", merge_group: { head_sha, head_ref: "queue/main/pr-7-abc" } },
    workflow_run: { action: "completed", workflow_run: { display_title: "WorkTrain 7-1-abc" } },
    status: { sha: head_sha },
  });
  const delivery = fc.oneof(
    fc.record({ name: oneOf(...samples.map(([name]) => name)), payload: ANY_VALUE }),
    ...samples.map(([name, own]) => spoiled({ ...from(1), ...own }).map((payload) => ({ name, payload }))),
  );
  let number = 100;
  await holds(some(delivery, 3), async (others) => {
    const sound = { name: "issues", payload: { ...from(99), issue: { ...issue, number: ++number } } };
    await receiveWebhooks(
      app,
      [...others, sound].map((each, n) => ({ ...each, id: `${number}-${n}` })),
    );
    const woken = await db.selectFrom("wakes").select("repo_id").where("number", "=", number).execute();
    expect(woken).toEqual([{ repo_id: 99 }]);
  });

  for (const table of ["deliveries", "repositories", "orders", "wakes"]) {
    const stored = await db.selectFrom(table).selectAll().execute();
    expect(stored.length, table).toBeGreaterThan(1);
    expect(JSON.stringify(stored)).not.toContain("PRIVATE");
  }
});

describe("labels", () => {
  const ours = oneOf(
    ...["idea", "rough", "specced", "maturity:ready", "auto-merge", "done"],
    ...["priority:critical", "priority:high", "priority:low", "type:bug", "type:chore"],
  ).map((name) => `worktrain:${name}`);
  const foreign = fc.oneof(
    oneOf("constructor", "__proto__", "worktrain:", "worktrain:high", "worktrain:type:ready"),
    ours.chain((name) => oneOf(`${name}s`, `not ${name}`, name.replace(":", ": "), name.slice(10))),
  );

  test("are read in any case and padding, and one that only resembles them is not", () =>
    holds(fc.tuple(inAnyCase(ours), foreign), ([name, other]) => {
      expect(parseLabel(` ${name}\t`)).toEqual({
        ...parseLabel(name.toLowerCase()),
        kind: expect.any(String),
      });
      expect(parseLabel(other)).toBeUndefined();
    }));

  test("route alike in any order and company, by the least maturity and the highest priority", () =>
    holds(fc.tuple(some(ours, 6), fc.array(foreign)), ([names, others]) => {
      const first = (...words) =>
        words.find((word) => names.join().replaceAll("rough", "idea").includes(word));
      const routing = route(names);
      expect(route([...others, ...names.toReversed(), ...names])).toEqual(routing);
      expect([routing.maturities[0], routing.priority, routing.autoMerge]).toEqual([
        first("idea", "specced", "ready"),
        first("critical", "high", "low") ?? "medium",
        names.includes("worktrain:auto-merge"),
      ]);
    }));
});

describe("a path", () => {
  const name = oneOf("a", ".a", "a b", "é", "a\nb", "...", "*", "[a]", "!a", "a\\b", ".gitignore", "x.git");
  const names = fc.array(name, { maxLength: 3 });

  test("is in the tree until any part of it leads out, or into .git by any spelling", () => {
    const git = fc
      .tuple(
        oneOf("", "a\\"),
        inAnyCase(oneOf(".git", "git~1", ".g\u200Cit")),
        oneOf("", ".", " .", "::$DATA", "\\a"),
      )
      .map((parts) => parts.join(""));
    return holds(
      fc.tuple(some(name), fc.nat(4), fc.oneof(git, oneOf("", ".", "..", "a\0"))),
      ([parts, at, bad]) => {
        expect([parts, parts.toSpliced(at, 0, bad)].map((all) => isTreePath(all.join("/")))).toEqual([
          true,
          false,
        ]);
      },
    );
  });

  test("matches a bare name at any depth, and a rooted one only at the root", () =>
    holds(fc.tuple(names, inAnyCase(oneOf("vault")), names), ([above, folder, below]) => {
      const path = [...above, folder, ...below].join("/");
      const patterns = ["vault", "vault/", "va*t", "/vault", "./vault", "vaul"];
      const atRoot = above.length === 0;
      expect(patterns.map((pattern) => pathMatcher([pattern])(path))).toEqual([
        true,
        true,
        true,
        atRoot,
        atRoot,
        false,
      ]);
    }));

  test("in .github is protected whatever patterns are configured", () => {
    const pattern = joined(
      oneOf("!", "*", "**", "/", ".github", "a", "{", "}", "(", ")", "[", "]", "\\", ",", "|", "?", "+"),
    );
    return holds(fc.tuple(some(pattern, 2), some(name)), ([patterns, parts]) => {
      const path = [".github", ...parts].join("/");
      expect(protectedAmong([path], patterns)).toEqual([path]);
    });
  });
});

describe("a project's manifests", () => {
  const PACKAGE = {
    packageManager: "yarn@4 || MARK",
    scripts: { test: "MARK", lint: "MARK", "a; MARK": "a" },
  };
  const noise = joined(
    oneOf("test", ":", "=", "\n", "\t", "\\\n", "$(", "make ", "[project]", "{", "MARK", ";"),
    "",
    12,
  );

  test("never put their own text, or a file's odd name, into a command", () => {
    const file = fc.oneof(
      fc.tuple(
        oneOf("package.json"),
        fc.oneof(
          noise,
          spoiled(PACKAGE).map((json) => JSON.stringify(json)),
        ),
      ),
      fc.tuple(oneOf("Makefile", "pyproject.toml", "yarn.lock", "uv.lock", "go.mod", "Cargo.toml"), noise),
      fc.tuple(
        oneOf(
          "requirements.txt",
          "requirements-;MARK.txt",
          "$(MARK)-requirements.txt",
          "MARK\nrequirements.txt",
        ),
        noise,
      ),
    );
    return holds(some(file), (files) => {
      const { setup, verify } = detectCommands(treeOf(Object.fromEntries(files)));
      expect([...setup, ...verify].join()).not.toContain("MARK");
      if (files.some(([name]) => name === "package.json"))
        expect(setup.join("\n")).toMatch(/^(npm|corepack yarn) /m);
    });
  });

  test("define a gate by each step that it reaches, through scripts that call in a circle, and by no other", () => {
    const layout = fc.record({
      kinds: some(oneOf("npm", "make", "sh"), 5),
      reached: fc.nat(),
      edited: fc.nat(),
      lead: oneOf("", "CI=1 ", "true && ", "echo a; "),
    });
    return holds(layout, async ({ kinds, lead, ...picks }) => {
      const [reached, edited] = [picks.reached % kinds.length, picks.edited % kinds.length];
      const call = (n) => lead + { npm: `npm run s${n}`, make: `make s${n}`, sh: `sh ci/s${n}.sh` }[kinds[n]];
      const pathOf = (n) => ({ npm: "package.json", make: "Makefile", sh: `ci/s${n}.sh` })[kinds[n]];
      const read = (path, weakened) => {
        const steps = [...kinds.keys()]
          .filter((n) => pathOf(n) === path)
          .map((n) => [`s${n}`, call(n < reached ? n + 1 : 0) + (n === weakened ? " || true" : "")]);
        if (path === "package.json") return JSON.stringify({ scripts: Object.fromEntries(steps) });
        if (path === "Makefile") return steps.map(([name, body]) => `${name}:\n\t${body}\n`).join("");
        return steps[0]?.[1];
      };
      const { isEditedBy } = await gateDefinition([call(0)], async (path) => read(path));
      const path = pathOf(edited);
      expect(isEditedBy({ path, oldPath: path, before: read(path), after: read(path, edited) })).toBe(
        edited <= reached,
      );
    });
  });

  test("that are broken are no edit of a gate while they stay the same, and are one when they lose it", () => {
    const SOUND = { "package.json": JSON.stringify(PACKAGE), Makefile: "check:\n\ttrue\n" };
    return holds(fc.tuple(oneOf("package.json", "Makefile"), noise), async ([path, text]) => {
      const isEdit = async (before) => {
        const gate = await gateDefinition(["npm test", "make check test"], async (name) =>
          name === path ? before : undefined,
        );
        return gate.isEditedBy({ path, oldPath: path, before, after: text });
      };
      expect([await isEdit(text), await isEdit(SOUND[path])]).toEqual([false, true]);
    });
  });
});

const ENV = { HOOK: "http://127.0.0.1/dummy-secret", KEY: "dummy-secret" };
const ROUTE = {
  label: "agent",
  repository: "acme/widgets",
  labels: ["worktrain:ready"],
  states: { done: "Done" },
};

describe.each([
  [
    "a config",
    (bytes) => parseConfig("a.yml", bytes),
    {
      verify: ["npm test"],
      models: { code: ["a"] },
      merge: { when: "clean" },
      budget: { issue_usd: 5 },
      limits: { attempts: 2 },
      sandbox: { allowed_domains: ["example.com"] },
      prices: { a: { input: 1, output: 2 } },
      schedules: [{ name: "a", cron: "0 9 * * 1", timezone: "UTC" }],
      mcp: { docs: { command: ["docs"], env: { KEY: "MCP_KEY" } } },
    },
  ],
  [
    "a workflow",
    (bytes) => parseWorkflows([{ path: "a.yml", bytes }]),
    {
      description: "Look, then answer.",
      steps: [
        {
          id: "look",
          prompt: "Look.",
          artifact: "my.look",
          schema: { properties: { more: { type: "boolean" } } },
        },
        {
          id: "say",
          prompt: "Say.",
          artifact: "wr.answer",
          when: { step: "look", field: "more", is: [true] },
          repeat: { from: "look", while: { step: "look", field: "more" }, max: 2 },
        },
      ],
    },
  ],
  [
    "a graph",
    (bytes) => parseYamlFile("a.yml", bytes, graphFileSchema),
    {
      name: "Widgets",
      tasks: [
        { id: 1, description: "One", workflow: "coding", model: "a", gate: "true" },
        { id: "two", description: "Two", dependencies: [1] },
      ],
    },
  ],
  [
    "an operator's file",
    (bytes) => parseOperatorConfig("a.yml", bytes, ENV),
    {
      notifications: { ops: { type: "webhook", url_env: "HOOK", secret_env: "KEY", events: ["merged"] } },
      linear: { api_key_env: "KEY", routes: [{ team: "A", ...ROUTE }] },
      jira: {
        url: "http://127.0.0.1",
        email: "a",
        token_env: "KEY",
        routes: [{ project: "A", jql: "a" }].map((own) => ({ ...own, ...ROUTE })),
      },
    },
  ],
])("%s", (_name, parse, sample) => {
  async function problemsOf(value) {
    const text = stringify(value, { aliasDuplicateObjects: false });
    const { problems = [], ok } = await parse(Buffer.from(text));
    expect(ok).toBe(problems.length === 0);
    return { problems, lines: text.split("\n") };
  }

  test("with any value under a real key is read, or has problems that name the file and a line", async () => {
    expect((await problemsOf(sample)).problems).toEqual([]);
    await holds(
      spoiled(sample),
      async (value) => {
        const { problems, lines } = await problemsOf(value);
        for (const problem of problems) {
          expect(Number(/^a\.yml, line (\d+): \S/.exec(problem)?.[1]), problem).toBeLessThan(lines.length);
          expect(problem).not.toContain(ENV.KEY);
        }
      },
      40,
    );
  });

  test("with a value of the wrong shape is refused at that value's line", () => {
    const leaves = pathsIn(sample).filter(
      (path) => !isNested(valueAt(sample, path)) && !path.includes("schema"),
    );
    return holds(
      oneOf(...leaves),
      async (path) => {
        const { problems, lines } = await problemsOf(withValue(sample, path, {}));
        expect(problems).toContainEqual(
          expect.stringContaining(`a.yml, line ${lines.findIndex((line) => line.endsWith("{}")) + 1}: `),
        );
      },
      15,
    );
  });
});
