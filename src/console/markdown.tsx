import type { Child } from "hono/jsx/dom";
import type { Nodes } from "mdast";
import { fromMarkdown } from "mdast-util-from-markdown";
import type { View } from "./parts.tsx";

const TAGS: Partial<Record<Nodes["type"], "div" | "p" | "h4" | "blockquote" | "li" | "em" | "strong">> = {
  root: "div",
  paragraph: "p",
  heading: "h4",
  blockquote: "blockquote",
  listItem: "li",
  emphasis: "em",
  strong: "strong",
};

const MAX_DEPTH = 12;

/** Gives Markdown its paragraphs, lists and code. HTML, links and images stay as the text that was typed. */
export function Markdown({ text }: { text: string }): View {
  const render = (node: Nodes, depth: number): Child => {
    if (node.type === "text") return node.value;
    if (node.type === "inlineCode") return <code>{node.value}</code>;
    if (node.type === "code") return <pre tabindex={0}>{node.value}</pre>;
    const Tag = node.type === "list" ? (node.ordered ? "ol" : "ul") : TAGS[node.type];
    if (Tag && "children" in node && depth < MAX_DEPTH) {
      return <Tag>{node.children.map((child) => render(child, depth + 1))}</Tag>;
    }
    return text.slice(node.position?.start.offset, node.position?.end.offset);
  };
  // As the key, the text keeps an unchanged passage, and any selection in it, through a refresh.
  return (
    <div class="markdown" key={text}>
      {render(fromMarkdown(text), 0)}
    </div>
  );
}
