import {
  isMap,
  isNode,
  isScalar,
  Lexer,
  LineCounter,
  parseDocument,
  Parser,
  visit,
  type Document,
} from "yaml";
import { z } from "zod";
import { messageOf, type Parsed } from "./errors.ts";
import { code, nearest } from "./words.ts";

export const MAX_YAML_BYTES = 256 * 1024;
const MAX_ALIASES = 100;
const MAX_DEPTH = 64;
const MAX_KEYS = 5000;
const MAX_PROBLEMS = 20;

/** A list, or one value where a list is expected. */
export function listOf<T extends z.ZodType>(item: T): z.ZodType<z.output<T>[]> {
  return z.preprocess(
    (value) => (value === undefined || Array.isArray(value) ? value : [value]),
    z.array(item),
  );
}

/** Reads a YAML file that a person wrote. Each problem names the file, the line and the fix. */
export function parseYamlFile<T>(
  name: string,
  bytes: Uint8Array,
  schema: z.ZodType<T>,
  { keepsEmpty }: { keepsEmpty?: (key: unknown) => boolean } = {},
): Parsed<T> {
  const failure = (problem: string): Parsed<T> => ({ ok: false, problems: [`${name}: ${problem}`] });
  if (bytes.length > MAX_YAML_BYTES) return failure(`is over the limit of ${MAX_YAML_BYTES / 1024} KB.`);
  const text = decodeText(bytes);
  if (text === undefined) return failure("is not UTF-8 or UTF-16 text. Save it as UTF-8.");

  const excess = excessIn(text);
  if (excess) return { ok: false, problems: [`${name}, ${excess}`] };

  const lineCounter = new LineCounter();
  const at = (offset: number, problem: string): string => {
    const { line } = lineCounter.linePos(offset);
    // Text copied from a web page has these, and they look like spaces.
    const pasted = /^ *\u00A0|[:-]\u00A0/m.test(
      text
        .split("\n")
        .slice(line - 1, line + 1)
        .join("\n"),
    );
    return `${name}, line ${line}: ${problem}${pasted ? " There is a no-break space here: type a plain one." : ""}`;
  };
  try {
    const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false });
    const syntax = syntaxProblem(text, document);
    if (syntax) return { ok: false, problems: [at(...syntax)] };

    // `review:` with everything under it commented out means the same as no `review:`.
    const reviver = (key: unknown, value: unknown): unknown =>
      value ?? (keepsEmpty?.(key) ? null : undefined);
    const data: unknown = document.toJS({ maxAliasCount: MAX_ALIASES, reviver });
    const parsed = schema.safeParse(data ?? {}, { reportInput: true });
    if (parsed.success) return { ok: true, value: parsed.data };
    const problems = parsed.error.issues
      .flatMap((issue) => explain(issue, schema))
      .slice(0, MAX_PROBLEMS)
      .map(({ path, problem }) => at(offsetOf(document, path), problem));
    return { ok: false, problems };
  } catch (error) {
    return failure(`misuses aliases (${messageOf(error)}). Write the values out.`);
  }
}

function syntaxProblem(text: string, document: Document): [offset: number, problem: string] | undefined {
  const error = document.errors.find(
    ({ code: kind, pos }) => kind !== "MULTIPLE_DOCS" || !saysNothing(text.slice(pos[0])),
  );
  const fence = /^```/m.exec(text);
  if (error && fence) return [fence.index, "A Markdown fence is not YAML. Remove the ``` lines."];
  if (error?.code === "MULTIPLE_DOCS")
    return [error.pos[0], "A second document starts here. Remove the `---` line."];
  if (error) return [error.pos[0], `${error.message}.`];

  const anchors = new Set<string | undefined>();
  let problem: [number, string] | undefined;
  visit(document, {
    Value: (_key, { anchor }) => void anchors.add(anchor),
    Alias(_key, { source, range }) {
      if (anchors.has(source)) return;
      const value = `*${source}`;
      problem ??= [
        range?.[0] ?? 0,
        `YAML takes ${code(value)} for an alias. Put it in quotes: ${code(`"${value}"`)}.`,
      ];
    },
  });
  return problem;
}

function saysNothing(text: string): boolean {
  return text.split("\n").every((line) => /^(---|\.\.\.)?\s*(#|$)/.test(line));
}

/** Whether a file is empty, or has been commented out. */
export function isBlank(bytes: Uint8Array): boolean {
  const text = bytes.length > MAX_YAML_BYTES ? undefined : decodeText(bytes);
  return text !== undefined && saysNothing(text);
}

/** Found before the document is built, which recurses for each level and compares each key with all the others. */
function excessIn(text: string): string | undefined {
  let [line, keys] = [0, 0];
  const parser = new Parser(() => line++);
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    const at = `line ${line + 1}`;
    if (parser.stack.length > MAX_DEPTH)
      return `${at}: nests more than ${MAX_DEPTH} levels deep. Is a bracket left open?`;
    if ([":", ",", "?", "-"].includes(token) && ++keys > MAX_KEYS)
      return `${at}: is over the limit of ${MAX_KEYS} entries.`;
  }
  return undefined;
}

export function decodeText(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  const little = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const big = (first === 0xfe && second === 0xff) || first === 0;
  try {
    const decoder = new TextDecoder(little ? "utf-16le" : big ? "utf-16be" : "utf-8", { fatal: true });
    return decoder.decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return undefined;
  }
}

type Path = PropertyKey[];

function explain(issue: z.core.$ZodIssue, schema: z.ZodType): { path: Path; problem: string }[] {
  const { path } = issue;
  const key = path.length > 0 ? code(z.core.toDotPath(path)) : "the file";
  if (issue.code === "unrecognized_keys") {
    return issue.keys.map((unknown) => ({
      path: [...path, unknown],
      problem: `unknown key ${code(unknown)}.${suggestion(unknown, keysAt(schema, path))}`,
    }));
  }
  if (issue.input === undefined && issue.code !== "custom") return [{ path, problem: `${key} is missing.` }];
  if (issue.code === "invalid_value") {
    const choices = issue.values.map(String);
    const hint = typeof issue.input === "string" ? suggestion(issue.input, choices) : "";
    return [{ path, problem: `${key} must be one of ${choices.map(code).join(", ")}.${hint}` }];
  }
  return [{ path, problem: `${key}: ${issue.message.replace(/^Invalid input: /, "")}.` }];
}

function suggestion(word: string, choices: string[]): string {
  const best = nearest(word, choices);
  return best === undefined ? "" : ` Did you mean ${code(best)}?`;
}

interface Shape {
  properties?: Record<string, Shape>;
  additionalProperties?: Shape;
  items?: Shape;
}

function keysAt(schema: z.ZodType, path: Path): string[] {
  const root = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }) as Shape;
  const shape = path.reduce<Shape | undefined>(
    (at, key) =>
      typeof key === "number" ? at?.items : (at?.properties?.[String(key)] ?? at?.additionalProperties),
    root,
  );
  return Object.keys(shape?.properties ?? {});
}

/** Where the path's key stands, or else its nearest ancestor's. */
function offsetOf(document: Document, path: Path): number {
  if (path.length === 0) return 0;
  const parent: unknown = document.getIn(path.slice(0, -1), true);
  const node: unknown = isMap(parent)
    ? parent.items.find(({ key }) => isScalar(key) && String(key.value) === path.at(-1))?.key
    : document.getIn(path, true);
  return (isNode(node) ? node.range?.[0] : undefined) ?? offsetOf(document, path.slice(0, -1));
}
