import { rewriteNodes, visibleText } from "./markdown.ts";
import { code, nearest } from "./words.ts";

/** What an issue's `## WorkTrain` section says. */
export interface IssueOptions {
  upstream_spec?: string;
  affected_files?: string[];
  depends_on?: number[];
  workflow?: string;
  model?: string;
  gate?: string;
}

const MAX_ENTRIES = 50;
const MAX_WARNINGS = 5;

type Readers = { [K in keyof IssueOptions]-?: [wanted: string, read: (values: string[]) => IssueOptions[K]] };

const READERS: Readers = {
  upstream_spec: ["an http or https URL", ([value = ""]) => webAddress(value)],
  affected_files: ["a list of paths", (values) => listIn(values, /,/)],
  depends_on: [
    "issue numbers such as #12",
    (values) => {
      const words = listIn(values, /[,;\s]+/).filter((word) => word !== "and");
      return words.every((word) => /^#?[1-9]\d{0,8}$/.test(word))
        ? words.map((word) => Number(word.replace("#", "")))
        : undefined;
    },
  ],
  workflow: ["a workflow's name", ([value = ""]) => /^[\w-]+$/.exec(unquoted(value))?.[0]],
  model: ["a model id", ([value = ""]) => /^\S+$/.exec(unquoted(value))?.[0]],
  gate: ["a command", ([value = ""]) => /^(`+) ?(.*?) ?\1$/.exec(value)?.[2] ?? value],
};

/** A line that cannot be read gives a warning, and never stops the work. */
export function parseIssueOptions(body: string): { options: IssueOptions; warnings: string[] } {
  const options: Record<string, unknown> = {};
  const warnings: string[] = [];
  for (const { line, key, values } of entriesOf(sectionOf(body))) {
    const skip = (why: string): number =>
      warnings.push(`${code(line.slice(0, 80))} in the WorkTrain section is ignored: ${why}.`);
    if (key === undefined) skip("write `key: value`");
    else if (!Object.hasOwn(READERS, key))
      skip(`did you mean ${code(nearest(key, Object.keys(READERS)) ?? "")}`);
    else if (values.length > 0) {
      const [wanted, read] = READERS[key as keyof Readers];
      const value = read(values);
      if (value === undefined) skip(`it takes ${wanted}`);
      else options[key] = value;
    }
  }
  return { options, warnings: warnings.slice(0, MAX_WARNINGS) };
}

export function writeIssueOptions({
  affected_files: files = [],
  workflow,
  model,
  gate,
}: IssueOptions): string {
  const values = { affected_files: files.map(code).join(", "), workflow, model, gate: gate && code(gate) };
  const lines = Object.entries(values).flatMap(([key, value]) => (value ? [`- ${key}: ${value}`] : []));
  return lines.length > 0 ? `## WorkTrain\n\n${lines.join("\n")}` : "";
}

/** The lines under the last such heading. A heading inside code or a quote is only an example. */
function sectionOf(body: string): string[] {
  if (!/worktrain/i.test(body)) return [];
  const HEADING = "\0";
  const text = rewriteNodes(visibleText(body), (node, source) => {
    if (node.type === "heading") return HEADING + source;
    return node.type === "blockquote" ? "" : undefined;
  });
  const section = text
    .split(HEADING)
    .findLast((part) => /^#{1,3} +worktrain:? *#*$/i.test(part.split("\n")[0] ?? ""));
  // Issue forms write `_No response_` under a field that was left empty.
  return (section?.split("\n").slice(1) ?? [])
    .map((line) => line.trim())
    .filter((line) => !/^(|```.*|_No response_)$/.test(line));
}

function entriesOf(lines: string[]): { line: string; key: string | undefined; values: string[] }[] {
  const entries: ReturnType<typeof entriesOf> = [];
  for (const line of lines) {
    const text = line.replace(/^[-*+]\s+/, "");
    const [, key, value = ""] = /^[*`]*([a-z][\w -]*?)[*`]*\s*:(?!\/\/)\**\s*(.*)$/i.exec(text) ?? [];
    const last = entries.at(-1);
    if (key)
      entries.push({ line, key: key.toLowerCase().replace(/[ -]/g, "_"), values: value ? [value] : [] });
    else if (last?.key && text !== line) last.values.push(text);
    else entries.push({ line, key: undefined, values: [] });
  }
  return entries;
}

function listIn(values: string[], separator: RegExp): string[] {
  const words = values.flatMap((value) => value.replace(/^\[(.*)\]$/, "$1").split(separator));
  return words.map(unquoted).filter(Boolean).slice(0, MAX_ENTRIES);
}

function unquoted(text: string): string {
  return text
    .trim()
    .replace(/^[`"'“”]+|[`"'“”]+$/g, "")
    .trim();
}

function webAddress(text: string): string | undefined {
  const address = /\]\((\S+)\)$/.exec(text)?.[1] ?? unquoted(text).replace(/^<(.*)>$/, "$1");
  return /^https?:\/\/\S+$/i.test(address) && URL.canParse(address) ? address : undefined;
}
