import type { Nodes, Root } from "mdast";
import { applyEdits } from "./html.ts";
import { isTableRule, nodesIn, parseMarkdown, spanOf } from "./markdown-tree.ts";
import { withoutSecrets } from "./secrets.ts";
import { unseenParts } from "./unseen.ts";
import { codeBlock } from "./words.ts";

/**
 * Rewrites parts of a Markdown text in place. Where `replace` returns nothing, it looks inside the node.
 * A text with too much markup to parse counts as one code block.
 */
export function rewriteNodes(
  text: string,
  replace: (node: Nodes, source: string) => string | undefined,
): string {
  const root = parseMarkdown(text);
  if (!root) return replace({ type: "code", value: text }, text) ?? text;
  const edits = [];
  let done = 0;
  for (const node of nodesIn(root)) {
    const { start, end } = spanOf(node);
    const replacement = start < done ? undefined : replace(node, text.slice(start, end));
    if (replacement === undefined) continue;
    edits.push({ start, end, text: replacement });
    done = end;
  }
  return applyEdits(text, edits);
}

const INVISIBLE =
  /(?![\n\t])[\p{Cc}\p{Cf}\p{Cs}\p{Co}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\p{Noncharacter_Code_Point}]/gu;

export function withoutInvisibleCharacters(text: string): string {
  return text
    .replace(/\r\n?/g, "\n")
    .replace(/[\p{Zl}\p{Zp}]/gu, " ")
    .replace(INVISIBLE, "");
}

/** For code, where an invisible character may be the very defect: each becomes an escape such as `\u{202E}`. */
export function withVisibleEscapes(text: string): string {
  return text
    .replace(/\r(?=\n|$)/g, "")
    .replace(INVISIBLE, (character) => `\\u{${(character.codePointAt(0) ?? 0).toString(16).toUpperCase()}}`);
}

const TOO_MUCH_MARKUP =
  "[This text is left out: it has too much markup to tell what a reader sees. Logs and data belong in a code block.]";

/** What a person sees on the page, and nothing else: the one way in which people's text reaches a model. */
export function visibleText(markdown: string): string {
  return visibleMarkdown(markdown).trim();
}

/** The same with its first line's indentation, which may make it code. */
export function visibleMarkdown(markdown: string): string {
  // Invisible characters go last, as GitHub parses with them: one before a fence makes it no fence.
  const text = markdown.replace(/\r\n?/g, "\n").replace(/^\uFEFF+/, "");
  const root = parseMarkdown(text);
  if (!root) return TOO_MUCH_MARKUP;
  const visible = applyEdits(text, unseenParts(text, root)).replace(
    /&#(x[\da-f]{1,6}|\d{1,7});/gi,
    (entity, number: string) => {
      const point = Number(`0${number}`);
      return point > 0x10ffff || withoutInvisibleCharacters(String.fromCodePoint(point)) ? entity : "";
    },
  );
  return withoutInvisibleCharacters(visible);
}

const BREAK = "\u200B";
const CLOSING_WORD =
  /(?<![a-z\d])(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=[\W_]*(?:#|GH-|https?:|\w[\w.-]{0,40}\/[\w.-]{1,100}#))/gi;

/** GitHub and WorkTrain act on these words wherever they stand, in code and in commit messages too. */
function withoutDirectives(text: string): string {
  return withoutSecrets(withoutInvisibleCharacters(text))
    .replace(CLOSING_WORD, (word) => `${word.slice(0, 1)}${BREAK}${word.slice(1)}`)
    .replace(/\[(?=(skip ci|ci skip|no ci|skip actions|actions skip)\])|skip-(?=checks)/gi, `$&${BREAK}`)
    .replace(/\/(?=worktrain(?![\w./-]))|<(?=!--\s*worktrain)/gi, `$&${BREAK}`)
    .trim();
}

function withoutMentions(text: string): string {
  return text.replace(/@(?=[\w&\\])/g, `@${BREAK}`);
}

/** An entity could spell any of the things that are broken up here. Footnotes would change what counts as code. */
function inertProse(text: string): string {
  return withoutMentions(text)
    .replace(/&(?=#|commat;|num;)/g, "&amp;")
    .replace(/<(?!\u200B)/g, "&lt;")
    .replace(/!(?=\[)|\[(?=\^)/g, `$&${BREAK}`);
}

/** Escaping can change what counts as code, so it is repeated until nothing changes. */
const MAX_PASSES = 4;

/**
 * Makes a model's or a stranger's Markdown safe to post as WorkTrain: it cannot mention anyone,
 * close an issue, load an image, hide a marker or swallow the text that follows it.
 */
export function inert(markdown: string): string {
  let text = withoutDirectives(markdown);
  for (let pass = 0; pass < MAX_PASSES; pass++) {
    const root = parseMarkdown(`${text}\n\nend`);
    if (!root) break;
    if (root.children.at(-1)?.type === "code") return codeBlock(text);
    const escaped = escapeAroundCode(text, root);
    if (escaped === text) return text;
    text = escaped;
  }
  return inertProse(text).replace(/[`~]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function escapeAroundCode(text: string, root: Root): string {
  // GitHub ends a code span at a table's cell, and lets a bare address swallow the backtick after it.
  let doubtful = text.split("\n").some(isTableRule);
  let [output, done] = ["", 0];
  for (const node of nodesIn(root)) {
    if (node.type !== "code" && node.type !== "inlineCode") continue;
    const { start, end } = spanOf(node);
    const [prose, code] = [text.slice(done, start), text.slice(start, end)];
    doubtful ||= /:\/\/|www\./i.test(prose.split(/[ \t\n]/).at(-1) ?? "");
    const broken = node.type === "inlineCode" && doubtful;
    output += inertProse(prose);
    output += broken
      ? withoutMentions(code).replace(/<(?!\u200B)|!(?=\[)|&(?=#|commat;)/g, `$&${BREAK}`)
      : code;
    done = end;
  }
  return output + inertProse(text.slice(done));
}

/** The same for titles and commit messages, which are not Markdown. */
export function inertPlain(text: string): string {
  return withoutMentions(withoutDirectives(text));
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
