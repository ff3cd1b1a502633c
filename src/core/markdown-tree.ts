import type { Nodes, Root } from "mdast";
import { fromMarkdown, type Options } from "mdast-util-from-markdown";

type Extension = NonNullable<Options["extensions"]>[number];
type Construct = Exclude<NonNullable<Extension["text"]>[string], unknown[] | undefined>;

/**
 * The parser's time grows with the square of some kinds of markup, so each is charged as it is met. Lines in code
 * blocks are free. This allows about 5,000 other lines, or 3,000 brackets, or 1,000 quotes.
 */
const ALLOWANCE = 10_000;
const COSTS = { line: 2, inline: 3, list: 3, quote: 10, underline: 8, comment: 150 };
const BACKTICK = 96;
const MAX_LENGTH = 300_000;
/** Each bullet of such a line would be checked against all the rest of it. */
const ENDLESS_BULLETS = /(?:[-*][ \t]{1,4}){8}[-* \t]{300}/;

/** Nothing, if the text has too much markup to be parsed quickly. */
export function parseMarkdown(text: string): Root | undefined {
  let left = ALLOWANCE;
  const toll = (cost: (at: { column: number; offset: number }) => number): Construct => ({
    tokenize(_effects, _ok, nok) {
      left -= cost(this.now());
      if (left < 0) throw new RangeError("Too much markup.");
      return nok;
    },
  });
  const on = (characters: string, construct: Construct): Record<number, Construct> =>
    Object.fromEntries(Array.from(characters, (character) => [character.charCodeAt(0), construct]));
  const nesting = (cost: number): Construct => toll(({ column }) => cost + column / 4);
  const inline = toll(({ offset }) =>
    /^<[!?]/.test(text.slice(offset, offset + 2)) ? COSTS.comment : COSTS.inline,
  );
  const extension: Extension = {
    // Emphasis hides nothing.
    disable: { null: ["attention"] },
    document: { ...on(">", nesting(COSTS.quote)), ...on("*+-0123456789", nesting(COSTS.list)) },
    flow: {
      null: toll(() => COSTS.line),
      ...on(
        "=-",
        toll(() => COSTS.underline),
      ),
    },
    // A run of backticks is one mark, and stopping inside it would change how it is read.
    text: { ...on("![]<", inline), [BACKTICK]: { ...inline, previous: (code) => code !== BACKTICK } },
  };
  try {
    return text.length > MAX_LENGTH || ENDLESS_BULLETS.test(text)
      ? undefined
      : fromMarkdown(text, { extensions: [extension] });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

export function spanOf({ position }: Nodes): { start: number; end: number } {
  return { start: position?.start.offset ?? 0, end: position?.end.offset ?? 0 };
}

/** A node and all that is in it, in the order of the text. */
export function* nodesIn(root: Nodes): Generator<Nodes> {
  const pending = [root];
  for (let node = pending.pop(); node; node = pending.pop()) {
    yield node;
    if ("children" in node) for (const child of node.children.toReversed()) pending.push(child);
  }
}

/** The row of dashes under a table's head. The parser knows only CommonMark, so tables are found by this. */
export function isTableRule(line: string): boolean {
  return /^[\s>|:-]+$/.test(line) && line.includes("-") && /[|:]/.test(line);
}
