/** Replaces the text from `start` up to `end`. */
export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** An edit that begins inside an earlier one can only extend what that one takes away. */
export function applyEdits(source: string, edits: readonly Edit[]): string {
  let [output, done] = ["", 0];
  for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
    if (start >= done) output += source.slice(done, start) + text;
    done = Math.max(done, end);
  }
  return output + source.slice(done);
}

/** Elements whose content a browser does not show, or that GitHub removes whole. */
const UNSEEN =
  /^(script|style|template|title|noscript|noembed|noframes|iframe|object|canvas|svg|math|video|audio|rp|datalist|dialog)$/;
const VOID = /^(area|base|br|col|embed|hr|img|input|link|meta|source|track|wbr)$/;
const HIDING_STYLE = /display\s*:\s*none|visibility\s*:\s*hidden|(font-size|opacity)\s*:\s*0(?![.\d]*[1-9])/i;

/** A comment, a script, a declaration or a tag. Each may be left open, and then takes all that follows. */
const MARKUP =
  /<!--[^]*?(?:-->|$)|<(?:script|style)(?=[\s>])[^]*?(?:<\/(?:script|style)>|$)|<(?:[?!]|\/(?![a-z]))[^>]*>?|<(\/?)([a-z][^\s/>]*)(?:=\s*(?:"[^"]*"?|'[^']*'?)|[^>])*>?/gi;

/** A stretch of raw HTML, within a block that ends at `blockEnd`. */
export interface HtmlSpan {
  start: number;
  end: number;
  blockEnd: number;
}

/** Takes away comments, attributes and unseen elements, which may reach from one span into another. */
export function hiddenMarkup(
  source: string,
  spans: readonly HtmlSpan[],
  tagText: (tag: string) => string,
): Edit[] {
  const edits: Edit[] = [];
  const unclosed = new Map<string, { depth: number; edit: Edit }>();
  for (const span of spans) {
    for (const { 0: markup, 1: slash, 2: tag, index } of source
      .slice(span.start, span.end)
      .matchAll(MARKUP)) {
      const [start, name] = [span.start + index, tag?.toLowerCase()];
      const closed = markup.endsWith(markup.startsWith("<!--") ? "-->" : ">");
      const edit = { start, end: closed ? start + markup.length : source.length, text: "" };
      edits.push(edit);
      if (name === undefined) continue;
      const open = unclosed.get(name);
      if (open) {
        open.depth += slash ? -1 : 1;
        if (open.depth > 0) continue;
        open.edit.end = edit.end;
        unclosed.delete(name);
      } else if (!slash && hides(name, markup)) {
        edit.end = Math.max(edit.end, span.blockEnd);
        unclosed.set(name, { depth: 1, edit });
      } else if (/^[\w-]{1,20}$/.test(name)) edit.text = tagText(`${slash ?? ""}${tag ?? ""}`);
    }
  }
  return edits;
}

function hides(name: string, markup: string): boolean {
  if (VOID.test(name) || (/^(svg|math)$/.test(name) && markup.endsWith("/>"))) return false;
  const attributeNames = markup.replace(/=\s*(?:"[^"]*"|'[^']*')/g, " ");
  return UNSEEN.test(name) || /[\s/]hidden\b/i.test(attributeNames) || HIDING_STYLE.test(markup);
}

const LINE_BREAKING = /^\/?(p|div|br|li|tr|h[1-6]|pre|section|table|dt|dd|blockquote)$/i;

/** A web page's text. Entities stay as they are, for whatever reads the text as Markdown. */
export function pageText(html: string): string {
  const all = [{ start: 0, end: html.length, blockEnd: html.length }];
  const edits = hiddenMarkup(html, all, (tag) =>
    LINE_BREAKING.test(tag) ? "\n" : /^\/t[dh]$/i.test(tag) ? " " : "",
  );
  return applyEdits(html, edits)
    .split("\n")
    .map((line) => line.trimEnd())
    .join("\n")
    .replace(/\n{3,}/g, "\n\n");
}
