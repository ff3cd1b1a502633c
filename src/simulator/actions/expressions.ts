import { data, Evaluator, Lexer, Parser } from "@actions/expressions";

/** The contexts that an expression can name, such as `github` and `inputs`. */
export type Contexts = Record<string, unknown>;

/** How things have gone so far, for `success()` and its kin. */
export type Progress = "success" | "failure" | "cancelled" | "skipped";

function evaluate(expression: string, contexts: Contexts, progress: Progress): data.ExpressionData {
  const answers = {
    always: true,
    success: progress === "success",
    failure: progress === "failure",
    cancelled: progress === "cancelled",
  };
  const functions = Object.entries(answers).map(([name, answer]) => ({
    name,
    minArgs: 0,
    maxArgs: 0,
    call: () => new data.BooleanData(answer),
  }));
  const tree = new Parser(new Lexer(expression).lex().tokens, Object.keys(contexts), functions).parse();
  const dictionary = JSON.parse(JSON.stringify(contexts), data.reviver) as data.Dictionary;
  return new Evaluator(tree, dictionary, new Map(functions.map((f) => [f.name, f]))).evaluate();
}

export function interpolate(template: string, contexts: Contexts): string {
  return template.replace(/\$\{\{(.*?)\}\}/gs, (_all, expression: string) =>
    evaluate(expression, contexts, "success").coerceString(),
  );
}

export function interpolateAll(
  templates: Record<string, string>,
  contexts: Contexts,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries(templates).map(([name, template]) => [name, interpolate(template, contexts)]),
  );
}

/** An `if` that names no status function also needs success so far. */
export function holds(condition: string | undefined, contexts: Contexts, progress: Progress): boolean {
  const expression = condition?.trim().replace(/^\$\{\{(.*)\}\}$/s, "$1") ?? "true";
  const guard = /\b(always|success|failure|cancelled)\s*\(/i.test(expression) ? "true" : "success()";
  return evaluate(`${guard} && !!(${expression})`, contexts, progress).coerceString() === "true";
}
