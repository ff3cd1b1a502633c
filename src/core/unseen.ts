import type { Nodes, Root } from "mdast";
import { applyEdits, hiddenMarkup, type Edit } from "./html.ts";
import { isTableRule, nodesIn, spanOf } from "./markdown-tree.ts";

/** The edits that take away what a Markdown text holds but its page does not show. */
export function unseenParts(source: string, root: Root): Edit[] {
  const nodes = [...nodesIn(root)];
  const addresses = new Map(
    nodes
      .flatMap((node) => (node.type === "definition" ? [[node.identifier, node.url] as const] : []))
      .reverse(),
  );
  const html = nodes.flatMap((parent) =>
    ("children" in parent ? parent.children : [])
      .filter(({ type }) => type === "html")
      .map((node) => ({ ...spanOf(node), blockEnd: spanOf(parent).end })),
  );
  return [
    ...hiddenMarkup(
      source,
      html.sort((a, b) => a.start - b.start),
      (tag) => `<${tag}>`,
    ),
    ...nodes.flatMap((node) => unseenIn(node, source, addresses)),
    ...unusedFootnotes(source, nodes),
  ];
}

function unseenIn(node: Nodes, source: string, addresses: ReadonlyMap<string, string>): Edit[] {
  const { start, end } = spanOf(node);
  if (node.type === "image" || node.type === "imageReference") return [{ start, end, text: "[image]" }];
  if (node.type === "definition" && !node.identifier.startsWith("^")) return [{ start, end, text: "" }];
  if (node.type === "paragraph") return extraCells(source.slice(start, end), start);
  if (node.type === "code" && node.lang && (node.meta || !/^[\w+#.-]{1,20}$/.test(node.lang))) {
    const [opening = "", fence = "", language = ""] =
      /^\s*([`~]+) *([\w+#.-]{1,20}(?!\S))?.*/.exec(source.slice(start, end)) ?? [];
    return [{ start, end: start + opening.length, text: fence + language }];
  }
  if (node.type === "linkReference" && node.identifier.startsWith("^")) return [];
  if ((node.type === "link" || node.type === "linkReference") && source[start] === "[") {
    const last = node.children.findLast(
      (child) => child.type !== "html" && (child.type !== "text" || child.value.trim()),
    );
    if (!last) return [{ start, end, text: "" }];
    // An address shows when one points at the link. A title or a label may never show.
    const url = node.type === "link" ? node.url : (addresses.get(node.identifier) ?? "");
    return [{ start: spanOf(last).end, end, text: /^[!-~]+$/.test(url) ? `](${url})` : "]" }];
  }
  return [];
}

/** GitHub drops the cells of a row that are beyond its table's columns. */
function extraCells(paragraph: string, offset: number): Edit[] {
  const edits: Edit[] = [];
  let columns: number | undefined;
  for (const { 0: line, index } of paragraph.matchAll(/[^\n]+/g)) {
    if (columns === undefined) {
      if (isTableRule(line)) columns = line.match(/-+/g)?.length;
      continue;
    }
    const bars = [...line.matchAll(/(?<!\\)\|/g)].slice(/^[\s>]*\|/.test(line) ? 1 : 0);
    const last = bars[columns - 1];
    if (last)
      edits.push({ start: offset + index + last.index + 1, end: offset + index + line.length, text: "" });
  }
  return edits;
}

/** A footnote goes on through the next lines, and through indented paragraphs. */
const FOOTNOTE = /\[\^([^\][\s]+)\]:.*(?:\n(?!\[\^)[ \t]*\S.*|\n\s*\n(?: {4}|\t).*)*/g;

/** A footnote that nothing refers to is not shown. */
function unusedFootnotes(source: string, nodes: readonly Nodes[]): Edit[] {
  const used = new Set(
    nodes.flatMap((node) => {
      if (node.type === "linkReference") return [`[${node.label ?? ""}]`];
      return node.type === "text" ? (node.value.match(/\[\^[^\][\s]+\](?!:)/g) ?? []) : [];
    }),
  );
  const code = nodes.filter(({ type }) => type === "code" || type === "inlineCode").map(spanOf);
  const prose = applyEdits(
    source,
    code.map((span) => ({ ...span, text: source.slice(span.start, span.end).replaceAll("[", " ") })),
  );
  return [...prose.matchAll(FOOTNOTE)]
    .filter(({ 1: label = "" }) => !used.has(`[^${label}]`))
    .map(({ 0: note, index }) => ({ start: index, end: index + note.length, text: "" }));
}
