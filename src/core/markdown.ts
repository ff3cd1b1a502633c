import type { Nodes } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import { codeBlock } from "./words.ts";

/** Rewrites parts of a Markdown text in place. Where `replace` returns nothing, it looks inside the node. */
export function rewriteNodes(
  text: string,
  replace: (node: Nodes, source: string) => string | undefined,
  between: (source: string) => string = (source) => source,
): string {
  let output = "";
  let done = 0;
  const pending: Nodes[] = [fromMarkdown(text)];
  for (let node = pending.pop(); node; node = pending.pop()) {
    const start = node.position?.start.offset ?? done;
    const end = node.position?.end.offset ?? done;
    const replacement = replace(node, text.slice(start, end));
    if (replacement !== undefined) {
      output += between(text.slice(done, start)) + replacement;
      done = end;
    } else if ("children" in node) {
      for (const child of node.children.toReversed()) pending.push(child);
    }
  }
  return output + between(text.slice(done));
}

const INVISIBLE = /(?![\n\t])[\p{Cc}\p{Cf}\p{Cs}\p{Co}\p{Default_Ignorable_Code_Point}]/gu;

export function withoutInvisibleCharacters(text: string): string {
  return text.replace(/\r\n?/g, "\n").replace(INVISIBLE, "");
}

/** What a person sees on the page, and nothing else: the one way in which people's text reaches a model. */
export function visibleText(markdown: string): string {
  const visible = rewriteNodes(withoutInvisibleCharacters(markdown), (node, source) => {
    if (node.type === "html") return withoutHiddenMarkup(source);
    if (node.type === "image" || node.type === "imageReference") return "[image]";
    if (node.type === "definition") return /^https?:\/\/\S+$/.test(node.url) ? `<${node.url}>` : "";
    if (node.type === "link" && node.title) return `<${node.url}>`;
    if (node.type === "code" && node.meta) return codeBlock(node.value, node.lang ?? "");
    return undefined;
  });
  return visible.trim();
}

function withoutHiddenMarkup(html: string): string {
  return html
    .replace(/<!--[^]*?(-->|$)|<[?!][^>]*(>|$)/g, "")
    .replace(/<(script|style|template)\b[^]*?(<\/\1>|$)/gi, "")
    .replace(/<(\/?[a-z][\w-]*)(?:"[^"]*"|'[^']*'|[^'">])*(>|$)/gi, "<$1>");
}

const BREAK = "\u200B";

/** GitHub acts on these words wherever they stand, in code and in commit messages too. */
function withoutDirectives(text: string): string {
  return text
    .replace(
      /\b(close[sd]?|fix(?:e[sd])?|resolve[sd]?)(?=\W*(#|GH-|https?:|[\w.-]+\/[\w.-]+#))/gi,
      (word) => `${word.slice(0, 1)}${BREAK}${word.slice(1)}`,
    )
    .replace(/\[(?=(skip ci|ci skip|no ci|skip actions|actions skip)\])|skip-(?=checks)/gi, `$&${BREAK}`)
    .replace(/\/(?=worktrain\s)/gi, `/${BREAK}`);
}

function withoutMentions(text: string): string {
  return text.replace(/(@|&#0*64;|&#x0*40;|&commat;)(?=[\w&\\])/gi, `@${BREAK}`);
}

/**
 * Makes a model's or a stranger's Markdown safe to post as WorkTrain: it cannot mention anyone,
 * close an issue, load an image, hide a marker or swallow the text that follows it.
 */
export function inert(markdown: string): string {
  const text = withoutDirectives(withoutInvisibleCharacters(markdown)).trim();
  // Escaping comes first because it changes what counts as code, which alone may keep its "@".
  const escaped = rewriteNodes(text, keepCode, (prose) =>
    prose.replace(/</g, "&lt;").replace(/!(?=\[)/g, `!${BREAK}`),
  );
  const safe = rewriteNodes(escaped, keepCode, withoutMentions);
  const last = fromMarkdown(`${safe}\n\nend`).children.at(-1);
  return last?.type === "code" ? codeBlock(safe) : safe;
}

function keepCode(node: Nodes, source: string): string | undefined {
  return node.type === "code" || node.type === "inlineCode" ? source : undefined;
}

/** The same for titles and commit messages, which are not Markdown. */
export function inertPlain(text: string): string {
  return withoutMentions(withoutDirectives(withoutInvisibleCharacters(text))).trim();
}

export function oneLine(text: string): string {
  return text.replace(/\s+/g, " ").trim();
}
