import type { RootContent } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import type { AdfNode } from "./adf-to-markdown.ts";

type Marks = NonNullable<AdfNode["marks"]>;

/** Jira refuses a whole comment over one node in the wrong place, so this writes a safe subset. */
export function markdownToAdf(markdown: string): AdfNode & { type: "doc"; version: 1 } {
  return {
    type: "doc",
    version: 1,
    content: fromMarkdown(markdown).children.flatMap((node) => block(node, false)),
  };
}

/** Quotes and list items may hold only paragraphs, code and lists. */
function block(node: RootContent, nested: boolean): AdfNode[] {
  const inside = (): AdfNode[] => childrenOf(node).flatMap((child) => block(child, true));
  if (node.type === "code") return [{ type: "codeBlock", content: text(node.value, []) }];
  if (node.type === "list") return [{ type: node.ordered ? "orderedList" : "bulletList", content: inside() }];
  if (node.type === "listItem") return [{ type: "listItem", content: startingWithParagraph(inside()) }];
  if (node.type === "blockquote")
    return nested ? inside() : [{ type: "blockquote", content: startingWithParagraph(inside()) }];
  if (node.type === "thematicBreak") return nested ? [] : [{ type: "rule" }];
  const content = inline(node, []);
  if (node.type === "heading" && !nested) return [{ type: "heading", attrs: { level: node.depth }, content }];
  return content.length > 0 ? [{ type: "paragraph", content }] : [];
}

function startingWithParagraph(content: AdfNode[]): AdfNode[] {
  return content[0]?.type === "paragraph" ? content : [{ type: "paragraph", content: [] }, ...content];
}

function inline(node: RootContent, marks: Marks): AdfNode[] {
  if (node.type === "break") return [{ type: "hardBreak" }];
  // Code combines with no mark but a link.
  if (node.type === "inlineCode")
    return text(node.value, [...marks.filter(({ type }) => type === "link"), { type: "code" }]);
  if ("value" in node) return text(node.value, marks);
  const mark = markOf(node);
  const within = mark && !marks.some(({ type }) => type === mark.type) ? [...marks, mark] : marks;
  return childrenOf(node).flatMap((child) => inline(child, within));
}

function markOf(node: RootContent): Marks[number] | undefined {
  if (node.type === "strong") return { type: "strong" };
  if (node.type === "emphasis") return { type: "em" };
  return node.type === "link" && /^https?:/.test(node.url)
    ? { type: "link", attrs: { href: node.url } }
    : undefined;
}

function childrenOf(node: RootContent): RootContent[] {
  return "children" in node ? node.children : [];
}

/** A text node may not be empty. */
function text(value: string, marks: Marks): AdfNode[] {
  return value ? [{ type: "text", text: value, ...(marks.length > 0 ? { marks } : {}) }] : [];
}
