import { z } from "zod";
import { oneLine } from "../../core/markdown.ts";
import { code, codeBlock } from "../../core/words.ts";

/** A node of Atlassian Document Format, which is Jira's rich text. */
export interface AdfNode {
  type: string;
  text?: string;
  attrs?: Record<string, unknown>;
  marks?: { type: string; attrs?: Record<string, unknown> }[];
  content?: AdfNode[];
}

const attrs = z.record(z.string(), z.unknown()).optional();

export const adfSchema: z.ZodType<AdfNode> = z.lazy(() =>
  z.object({
    type: z.string(),
    text: z.string().optional(),
    attrs,
    marks: z.array(z.object({ type: z.string(), attrs })).optional(),
    content: z.array(adfSchema).optional(),
  }),
);

const DELIMITERS = new Map([
  ["strong", "**"],
  ["em", "*"],
  ["strike", "~~"],
]);

/** Atlassian keeps adding kinds of node, so one that is unknown gives the text inside it. */
export function adfToMarkdown(node: AdfNode): string {
  const { content = [] } = node;
  switch (node.type) {
    case "text":
      return markedText(node);
    case "hardBreak":
      return "\\\n";
    case "paragraph":
    case "decisionItem":
      return inline(node).replace(/(\\\n)+$/, "");
    case "heading":
      return `${"#".repeat(Math.min(Math.max(Number(attribute(node, "level")) || 1, 1), 6))} ${inline(node)}`;
    case "codeBlock":
      return codeBlock(
        content.map(({ text }) => text).join(""),
        /^[\w+#-]*/.exec(attribute(node, "language"))?.[0],
      );
    case "bulletList":
      return content.map((item) => listItem("- ", blocks(item))).join("\n");
    case "orderedList": {
      const first = Number(attribute(node, "order") || 1);
      return content.map((item, index) => listItem(`${first + index}. `, blocks(item))).join("\n");
    }
    case "taskList":
      return content.map(task).join("\n");
    case "blockquote":
    case "panel":
      return blocks(node).replace(/^/gm, "> ");
    case "table":
      return table(content);
    case "rule":
      return "---";
    case "inlineCard":
    case "blockCard":
    case "embedCard":
      return attribute(node, "url");
    case "date": {
      const date = new Date(Number(attribute(node, "timestamp")));
      return Number.isNaN(date.getTime()) ? "" : date.toISOString().slice(0, 10);
    }
    case "media":
    case "mediaInline":
      return "(attachment not copied)";
    default: {
      // Mentions, emoji and statuses hold their text in an attribute, and an expand its title.
      const own = attribute(node, "text") || attribute(node, "shortName") || attribute(node, "title");
      return [escaped(own), blocks(node)].filter(Boolean).join("\n\n");
    }
  }
}

function attribute({ attrs }: Pick<AdfNode, "attrs">, name: string): string {
  const value = attrs?.[name];
  return typeof value === "string" || typeof value === "number" ? String(value) : "";
}

function inline({ content = [] }: AdfNode): string {
  return content.map(adfToMarkdown).join("");
}

function blocks({ content = [] }: AdfNode): string {
  return content.map(adfToMarkdown).filter(Boolean).join("\n\n");
}

/** An underscore inside a word needs no escape, and the agent reads names such as `user_id` as they stand. */
function escaped(text: string): string {
  return text
    .replace(/[\\`*[\]~]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, "\\$&")
    .replace(/&(?=#?\w+;)/g, "&amp;")
    .replace(/<(?=\S)/g, "&lt;")
    .replace(/^(#+|[>+-])(?= |$)/gm, "\\$1")
    .replace(/^(\d+)([.)] )/gm, "$1\\$2");
}

function markedText({ text = "", marks = [] }: AdfNode): string {
  const core = text.trim();
  if (!core) return text;
  let marked = marks.some(({ type }) => type === "code") ? code(core) : escaped(core);
  for (const { type } of marks)
    marked = `${DELIMITERS.get(type) ?? ""}${marked}${DELIMITERS.get(type) ?? ""}`;
  const link = marks.find(({ type }) => type === "link");
  if (link)
    marked = `[${marked}](${attribute(link, "href").replace(/[() ]/g, (c) => `%${c.charCodeAt(0).toString(16)}`)})`;
  // Markdown ends no emphasis after a space, so the spaces stay outside.
  return text.replace(core, () => marked);
}

function listItem(bullet: string, text: string): string {
  return bullet + text.replace(/\n(?=.)/g, `\n${" ".repeat(bullet.length)}`);
}

function task(item: AdfNode): string {
  if (item.type === "taskList") return listItem("  ", adfToMarkdown(item));
  return listItem("- ", `[${attribute(item, "state") === "DONE" ? "x" : " "}] ${inline(item)}`);
}

function table(rows: AdfNode[]): string {
  const cells = rows.map(({ content = [] }) =>
    content.map((cell) => oneLine(blocks(cell).replaceAll("\\\n", " ")).replaceAll("|", "\\|")),
  );
  // Cells beyond the first row's would not be shown.
  const columns = Array.from({ length: Math.max(0, ...cells.map(({ length }) => length)) });
  const line = (row: string[]): string => `| ${columns.map((_, index) => row[index] ?? "").join(" | ")} |`;
  return cells
    .toSpliced(
      1,
      0,
      columns.map(() => "---"),
    )
    .map(line)
    .join("\n");
}
