// GitHub's `${{ }}`, worked out as far as that can be done before a run.
import { data, Evaluator, Lexer, Parser, type Expr } from "@actions/expressions";
import { Grouping, Logical, Unary } from "@actions/expressions/ast";

/** Stands in a text for a value that only a run has. */
export const UNKNOWN = "\u{F0000}";
export const SECRET = "\u{F0001}";

/** The repository's root. The folder above it, where CI may build, is taken to be the same. */
export const WORKSPACE = "${GITHUB_WORKSPACE}";

/** A context that is `UNKNOWN` has no known keys. */
export interface Contexts {
  event: string;
  matrix: unknown;
  inputs: Record<string, unknown>;
  env: Record<string, string>;
  /** The ports of the job's services, as `job.services` has them. */
  services?: unknown;
}

export function isKnown(text: string): boolean {
  return !text.includes(UNKNOWN) && !text.includes(SECRET);
}

class Unresolved extends Error {}

/** Refuses to give a value that is not known, where GitHub would give null. */
class Known extends data.Dictionary {
  override get(key: string): data.ExpressionData | undefined {
    const value = super.get(key);
    const text = value?.coerceString() ?? (super.get(UNKNOWN) ? UNKNOWN : "");
    if (!isKnown(text)) throw new Unresolved(text);
    return value;
  }
}

/** Marks an object as having more keys than those given. */
const AND_MORE = { [UNKNOWN]: true };

function dictionaryOf({ event, matrix, inputs, env, services }: Contexts): data.Dictionary {
  const pull = { draft: false, merged: false, labels: [], title: "A change", body: "", ...AND_MORE };
  const all = {
    github: {
      event_name: event,
      event: {
        action: "synchronize",
        pull_request: event === "pull_request" ? pull : null,
        repository: UNKNOWN,
      },
      ref: event === "pull_request" ? "refs/pull/1/merge" : "refs/heads/change",
      ref_type: "branch",
      head_ref: "change",
      actor: "someone",
      sha: "HEAD",
      workspace: WORKSPACE,
      ...AND_MORE,
    },
    runner: { os: "Linux", arch: "X64", temp: "/tmp", workspace: WORKSPACE, debug: "", ...AND_MORE },
    job: { services, ...AND_MORE },
    ...{
      env,
      matrix,
      inputs,
      needs: UNKNOWN,
      steps: UNKNOWN,
      vars: UNKNOWN,
      strategy: UNKNOWN,
      secrets: SECRET,
    },
  };
  return JSON.parse(JSON.stringify(all), (key, value: unknown) => {
    const revived = data.reviver(key, value);
    return revived instanceof data.Dictionary ? new Known(...revived.pairs()) : revived;
  }) as data.Dictionary;
}

const STATUS = { always: true, success: true, failure: false, cancelled: false };
const FUNCTIONS = Object.entries(STATUS).map(([name, answer]) => ({
  name,
  minArgs: 0,
  maxArgs: 0,
  call: () => new data.BooleanData(answer),
}));
const CONTEXTS = "github runner job env matrix inputs needs steps vars strategy secrets".split(" ");

function parse(expression: string): Expr {
  // A fresh runner has no cache, and the steps so far have gone well.
  const settled = expression
    .replace(/\bsteps\.[\w-]+\.outputs\.cache-hit\b/g, "''")
    .replace(/\bsteps\.[\w-]+\.(outcome|conclusion)\b/g, "'success'")
    .replace(/\bhashFiles\([^)]*\)/gi, "steps.files");
  return new Parser(new Lexer(settled).lex().tokens, CONTEXTS, FUNCTIONS).parse();
}

const dictionaries = new WeakMap<Contexts, data.Dictionary>();

function evaluate(tree: Expr, contexts: Contexts): data.ExpressionData {
  const dictionary = dictionaries.get(contexts) ?? dictionaryOf(contexts);
  dictionaries.set(contexts, dictionary);
  return new Evaluator(tree, dictionary, new Map(FUNCTIONS.map((each) => [each.name, each]))).evaluate();
}

/** The value of one expression, as JSON would have it. */
function valueOf(expression: string, contexts: Contexts): unknown {
  if (/(?<![\w.'-])secrets\b|\bgithub(\.token\b|\['token)/i.test(expression)) return SECRET;
  try {
    return JSON.parse(JSON.stringify(evaluate(parse(expression), contexts), data.replacer));
  } catch (error) {
    return error instanceof Unresolved && error.message.includes(SECRET) ? SECRET : UNKNOWN;
  }
}

const EXPRESSION = /\$\{\{((?:'[^']*'|[^'])*?)\}\}/g;

export function interpolate(template: string, contexts: Contexts): string {
  return template.replace(EXPRESSION, (_all, expression: string) => {
    const value = valueOf(expression, contexts) ?? "";
    return typeof value === "string" ? value : JSON.stringify(value);
  });
}

export function interpolateAll(table: Record<string, string>, contexts: Contexts): Record<string, string> {
  return Object.fromEntries(Object.entries(table).map(([name, text]) => [name, interpolate(text, contexts)]));
}

/** Fills in a value of any shape. A string that is one expression takes that expression's type. */
export function resolve(value: unknown, contexts: Contexts): unknown {
  if (Array.isArray(value)) return value.map((each) => resolve(each, contexts));
  if (typeof value === "object" && value !== null)
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, resolve(each, contexts)]));
  if (typeof value !== "string") return value;
  const [first] = value.matchAll(EXPRESSION);
  return first?.[0] === value.trim() ? valueOf(first[1] ?? "", contexts) : interpolate(value, contexts);
}

/** Whether an `if` holds for an ordinary pull request. Undefined when only a run can tell. */
export function holds(condition: string, contexts: Contexts): boolean | undefined {
  try {
    return truth(parse(condition.replace(EXPRESSION, "($1)")), contexts);
  } catch {
    return undefined;
  }
}

/** One false part settles an `&&`, and one true part an `||`, whatever the others are. */
function truth(tree: Expr, contexts: Contexts): boolean | undefined {
  if (tree instanceof Grouping) return truth(tree.group, contexts);
  if (tree instanceof Unary) {
    const inner = truth(tree.expr, contexts);
    return inner === undefined ? undefined : !inner;
  }
  if (tree instanceof Logical) {
    const decisive = tree.operator.lexeme === "||";
    const parts = tree.args.map((part) => truth(part, contexts));
    if (parts.includes(decisive)) return decisive;
    return parts.includes(undefined) ? undefined : !decisive;
  }
  try {
    return Boolean(JSON.parse(JSON.stringify(evaluate(tree, contexts), data.replacer)));
  } catch {
    return undefined;
  }
}
