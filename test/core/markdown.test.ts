import fc from "fast-check";
import { fromMarkdown } from "mdast-util-from-markdown";
import { describe, expect, test } from "vitest";
import { progressLine } from "../../src/action/progress.ts";
import { pageText } from "../../src/core/html.ts";
import { nodesIn } from "../../src/core/markdown-tree.ts";
import { inert, inertPlain, visibleText, withVisibleEscapes } from "../../src/core/markdown.ts";

const SEEDED = { seed: 20_261, numRuns: 400 };
const madeOf = (pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 25, size: "max" }).map((all) => all.join(""));

const HIDING_PLACES = [
  "<!-- HIDDEN -->",
  "text <!-- HIDDEN --> text",
  "<!--\n\nHIDDEN\n\n-->",
  "> <!-- never closed\n\nHIDDEN",
  "\u200B```\n<!-- HIDDEN -->\n\u200B```",
  "<?HIDDEN?>",
  "<![CDATA[HIDDEN]]>",
  '<a title="> HIDDEN">text</a>',
  "<div data-x='HIDDEN'>\n\ntext\n\n</div>",
  "text <span hidden>HIDDEN</span>",
  '<div style="display: none"><div>x</div>HIDDEN</div>',
  "<video>\n\nHIDDEN\n\n</video>",
  "text <svg><text>HIDDEN</text></svg>",
  "![HIDDEN](https://example.com/a.png)",
  '<img alt="HIDDEN" src="a.png">',
  '[text](https://example.com "HIDDEN")',
  "[](https://example.com/HIDDEN)",
  "[text](<HIDDEN in an address>)",
  "[text][HIDDEN]\n\n[HIDDEN]: https://example.com",
  "[//]: # (HIDDEN)",
  "[unused]: https://example.com/HIDDEN",
  "[^1]: HIDDEN in a footnote\n\n    and HIDDEN in its second paragraph",
  "[^2]: HIDDEN",
  "```js HIDDEN\ncode\n```",
  "~~~HIDDEN-in-the-name-of-a-language\ncode\n~~~",
  "| a | b |\n|---|---|\n| 1 | 2 | HIDDEN |",
];

describe("text for a model", () => {
  test.each(HIDING_PLACES)("leaves out what is hidden in %j", (hidden) => {
    const text = visibleText(`Before.\n\n${hidden}`);
    expect(text).toMatch(/^Before\./);
    expect(text).not.toContain("HIDDEN");
  });

  test("leaves it out wherever it stands among other blocks", () => {
    const blocks = fc.array(fc.constantFrom(...HIDING_PLACES, "# Title", "- item", "> quote", "`a`", "---"), {
      maxLength: 6,
    });
    fc.assert(
      fc.property(blocks, (all) => void expect(visibleText(all.join("\n\n"))).not.toContain("HIDDEN")),
      SEEDED,
    );
  });

  test("has no invisible character, raw or as an entity", () => {
    expect(visibleText("a\u200B\u202E\u{E0041}\uFE0F\u3164\u0007&#x200B;&#917569;b &#233;")).toBe(
      "ab &#233;",
    );
    const invisible = /(?![\n\t])[\p{Cc}\p{Cf}\p{Default_Ignorable_Code_Point}]/u;
    const property = fc.property(
      fc.string({ unit: "binary" }),
      madeOf(["\r", "\0", "\u202E", "`", "a"]),
      (a, b) => {
        expect(visibleText(a + b) + withVisibleEscapes(a + b)).not.toMatch(invisible);
      },
    );
    fc.assert(property, SEEDED);
  });

  test.each([
    [
      "an issue form",
      "### Version\n\n1.2\n\n### Logs\n\n```shell\n<!-- a --> [^x]: <b>\n```\n\n### Other\n\n_No response_\n\n- [x] I agree",
    ],
    ["a phone", "It’s “broken” — again 😕\u00A0really…\n\nSent from my iPhone"],
    [
      "an e-mail reply",
      "Yes.\n\nOn Fri, Sam <sam@example.com> wrote:\n\n> Is it <https://example.com>?\n>\n> > Older\n\n-- \nKim",
    ],
    [
      "prose about code",
      "Use `<template>` if a < b && c[0] > d, as in Map<string, number> or <T>.\n\nThe end.",
    ],
    [
      "a table and a footnote",
      "| a | b |\n|---|:-:|\n| 1 \\| 2 | 3 |\n\nSee [this](docs/a.md)[^1].\n\n[^1]: A note.",
    ],
    ["a long log", `\`\`\`\n${"[x] <a>\n".repeat(8000)}\`\`\``],
  ])("from %s is kept whole", (_source, text) => {
    expect(visibleText(`\uFEFF${text.replaceAll("\n", "\r\n")}`)).toBe(text);
  });

  test("keeps what follows a tag that is only mentioned, and the address of a link", () => {
    expect(visibleText("The <video> tag.\n\nSee [docs][1].\n\n[1]: https://example.com 'a'")).toBe(
      "The \n\nSee [docs](https://example.com).",
    );
  });

  test("from a web page is its visible text", () => {
    const page = `<!doctype html><head><title>T</title><style>p{}</style><script>if (a<b) x("<!--")</script></head>
      <h1 class="not hidden">Spec</h1><p hidden>no</p><p>One <b>two</b><svg/></p><!-- no -->`;
    expect(pageText(page).trim()).toBe("Spec\n\nOne two");
  });
});

/** What GitHub would act on in a comment, as far as CommonMark decides it. */
function effectsOf(markdown) {
  const root = fromMarkdown(`${markdown}\n\nafter`);
  const effects = [...nodesIn(root)].flatMap(({ type, value }) => {
    if (type === "html" || type.startsWith("image")) return [type];
    return type === "text" ? (value.match(/@\w+|\b(fixes|closes):?\s+#\d+/gi) ?? []) : [];
  });
  const raw = markdown.match(/<!-- worktrain|\/worktrain(\s|$)|\[skip ci\]/g) ?? [];
  return [
    ...effects,
    ...raw,
    ...(root.children.at(-1).type === "paragraph" ? [] : ["swallows what follows"]),
  ];
}

describe("text to post", () => {
  test.each([
    "@octocat and @org/team",
    "&#64;octocat &commat;octocat @&#111;ctocat \\@octocat",
    "Fixes #1, closes: #2, fix&#101;s #3, fixes &num;4, fi\u200Bxes #5",
    "![a](https://example.com/a.png) ![b]\n\n[b]: https://example.com/b.png",
    '<img src="https://example.com/a.png">',
    "<a title='`'> `<img src=x> @octocat`",
    "```\n<!-- worktrain:status -->\n```",
    "/worktrain merge\n/worktrain",
    "```\nnever closed",
    "[skip ci]",
  ])("%j does nothing", (text) => {
    expect(effectsOf(text)).not.toEqual([]);
    expect(effectsOf(inert(text))).toEqual([]);
  });

  test.each([
    "a | b\n-|-\n`x | @octocat <img src=x>`",
    "https://example.com/`x @octocat <img src=x>`",
    "[^1]\n\n[^1]: x\n\n    @octocat",
  ])("%j is not taken for code, which it is in CommonMark but not on GitHub", (text) =>
    expect(inert(text)).not.toMatch(/(@octocat|<img)(?<!\[\u200B\^1\]: x\s+@octocat)/),
  );

  test("keeps code as it is, so that it can be copied", () => {
    const text = "Run `npm i @types/node` in **.github/worktrain.yml**:\n\n```html\n<img src=a> @b\n```";
    expect(inert(text)).toBe(text);
  });

  test("does nothing, whatever it is made of", () => {
    const pieces = [
      ...[
        "`",
        "``",
        "```",
        "~~~",
        "\n",
        "\n\n",
        "    ",
        " ",
        "> ",
        "- ",
        "\\",
        "'",
        '"',
        "[",
        "]",
        "(",
        ")",
        "!",
        "<",
        ">",
        "&",
        ":",
      ],
      ...[
        "@a",
        "<a b='",
        "<img src=x>",
        "<!--",
        "-->",
        "<!-- worktrain",
        "![a](b)",
        "fixes #1",
        "/worktrain ",
        "#64;",
        "<pre>",
        "\u200B",
      ],
    ];
    fc.assert(
      fc.property(madeOf(pieces), (text) => void expect(effectsOf(inert(text))).toEqual([])),
      { ...SEEDED, numRuns: 800 },
    );
  });

  test("in a title or a commit message mentions nobody, closes nothing and skips no check", () => {
    const text = inertPlain("Fixes acme/app#1 _closes_ GH-2 for @octocat [ci skip]\nskip-checks: true");
    expect(text).not.toMatch(/fixes|closes|@\w|\[ci skip|skip-checks/i);
  });

  test("in a log is never a workflow command", () => {
    const property = fc.property(
      madeOf([":", "::", "#", "##[", "[", "\n", "\r", " ", "\u200B", "\u0085", "error"]),
      (text) => {
        const call = { name: text, input: { text } };
        for (const event of [
          { type: "note", text },
          { type: "reply", text },
          { type: "tool", call, result: {} },
        ])
          expect(progressLine(event) ?? "").not.toMatch(/^\s*::|##\[|[\r\n]/);
      },
    );
    fc.assert(property, SEEDED);
  });
});

test.each(["[", "]", "![", "[a](b)", ">", "- ", "- a\n", "> a\n\n", "a\n=\n", "a\n", "a <!--", "`a``"])(
  "65,000 characters of %j are refused for a model, and escaped whole for posting",
  (unit) => {
    const text = `${unit.repeat(65_000 / unit.length)} @octocat <img src=x>`;
    expect(visibleText(text)).toContain("too much markup");
    expect(inert(text)).not.toMatch(/@octocat|<img|`/);
  },
);

test.each(["*a ", "fix.", "fix_", ".", " ", "&#", "\\", "-|"])(
  "65,000 characters of %j are no trouble",
  (unit) => {
    const text = `fix ${unit.repeat(65_000 / unit.length)}x`;
    expect(visibleText(text)).toBe(text);
    expect(inert(text).length).toBeGreaterThanOrEqual(text.length);
  },
);
