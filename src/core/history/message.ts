/** A commit message, in the parts that a squash treats differently. */
export interface Message {
  subject: string;
  body: string;
  /** A `BREAKING CHANGE:` footer. Release tools read it to the end of the text, so it must come after all prose. */
  breaking: string;
  /** Each is `Token: value`, with its continuation lines. */
  trailers: string[];
}

const TRAILER = /^[a-z\d][a-z\d-]*:(?!\/\/)[ \t]*\S/i;
/** These count wherever they stand, as a message that was itself squashed has them in its middle. */
const ATTRIBUTION = /^[a-z-]+-by:[^<>\n]*<[^<>\n]+>$/i;
const BREAKING = /^BREAKING[ -]CHANGES?:/m;

export function parseMessage(text: string): Message {
  const [subject = "", ...rest] = text.trim().split(/\r?\n/);
  const { body, breaking, trailers } = parseBody(rest.join("\n"));
  return { subject: subject.trim(), body, breaking, trailers };
}

export function parseBody(text: string): Omit<Message, "subject"> {
  const lines = text
    .trimEnd()
    .split("\n")
    .map((line) => line.trimEnd());
  const lastParagraph = lines.lastIndexOf("") + 1;
  const entries = lines
    .slice(lastParagraph)
    .join("\n")
    .split(/\n(?![ \t])/);
  const isTrailer = (entry: string): boolean => TRAILER.test(entry) && !BREAKING.test(entry);
  // As in git, a line such as "Note: …" in a paragraph of prose is no trailer.
  const endsInTrailers =
    entries.some((entry) => ATTRIBUTION.test(entry)) ||
    entries.every(
      (entry) => TRAILER.test(entry) || BREAKING.test(entry) || closingReferences(entry)[0] === entry,
    );

  const trailers: string[] = [];
  const prose: string[] = [];
  for (const line of lines.slice(0, lastParagraph)) (ATTRIBUTION.test(line) ? trailers : prose).push(line);
  for (const entry of entries) (endsInTrailers && isTrailer(entry) ? trailers : prose).push(entry);

  const all = prose.join("\n");
  const cut = BREAKING.exec(all)?.index ?? all.length;
  return { body: paragraphs(all.slice(0, cut)), breaking: paragraphs(all.slice(cut)), trailers };
}

/** Joins texts with one empty line between them. A first line keeps its indentation. */
export function paragraphs(...texts: (string | false | undefined)[]): string {
  return texts
    .filter(Boolean)
    .join("\n\n")
    .replace(/\n{3,}/g, "\n\n")
    .replace(/^\n+/, "")
    .trimEnd();
}

const CLOSING_REFERENCE =
  /\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? +(?:(?:[\w.-]+\/[\w.-]+)?#|GH-|https:\/\/\S+?\/issues\/)\d+/gi;

/** The phrases, such as `Fixes #1`, that close an issue when they land on the default branch. */
export function closingReferences(text: string): string[] {
  return text.match(CLOSING_REFERENCE) ?? [];
}
