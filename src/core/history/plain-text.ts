import type { Nodes } from "mdast";
import { isTableRule, parseMarkdown } from "../markdown-tree.ts";
import { oneLine } from "../markdown.ts";
import { paragraphs } from "./message.ts";

const WIDTH = 72;

/** Markdown as the body of a commit: wrapped, with code indented and no markup but backticks and bullets. */
export function plainText(markdown: string): string {
  const root = parseMarkdown(markdown);
  return root ? block(root, WIDTH) : wrap(markdown, WIDTH);
}

function block(node: Nodes, width: number): string {
  if (node.type === "code") return node.value.replace(/^(?=.)/gm, "    ");
  if (node.type === "list") {
    const items = node.children.map((item, at) => {
      const bullet = node.ordered ? `${(node.start ?? 1) + at}. ` : "- ";
      const text = block(item, width - bullet.length);
      return bullet + text.replace(/\n(?=.)/g, `\n${" ".repeat(bullet.length)}`);
    });
    return items.join("\n");
  }
  if (node.type === "root" || node.type === "listItem" || node.type === "blockquote")
    return paragraphs(...node.children.map((child) => block(child, width)));
  const text = inline(node);
  return text.split("\n").some(isTableRule) ? text : wrap(text, width);
}

function inline(node: Nodes): string {
  if (node.type === "inlineCode") return `\`${node.value}\``;
  if (node.type === "break") return " ";
  if (node.type === "definition") return node.url;
  if ("value" in node) return node.value;
  // The parser leaves emphasis in the text.
  const text =
    "children" in node
      ? node.children
          .map(inline)
          .join("")
          .replace(/(?<![\w*/`])\*\*(?=[\w`])([^*]+)\*\*/g, "$1")
      : "";
  return node.type === "link" && node.url !== text ? `${text} (${node.url})` : text;
}

/** A word that is too long, such as an address, gets a line to itself. */
function wrap(text: string, width: number): string {
  const lines: string[] = [];
  for (const word of oneLine(text).split(" ")) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + 1 + word.length <= width)
      lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines.join("\n");
}
