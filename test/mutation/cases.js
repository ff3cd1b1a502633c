// Takes the place of vitest in the tables' bundle. It only lists the cases, and `expect` is vitest's own.
import { format } from "node:util";

export { expect } from "vitest";

export const cases = [];
const titles = [];

export function describe(title, body) {
  titles.push(title);
  body();
  titles.pop();
}

export function test(title, run) {
  cases.push({ id: `case ${cases.length}`, name: [...titles, title].join(" > "), run });
}

for (const declare of [describe, test]) {
  declare.each = (rows) => (title, body) => {
    for (const row of rows) {
      const args = Array.isArray(row) ? row : [row];
      const named = args.slice(0, title.split("%s").length - 1);
      declare(format(title, ...named), () => body(...args));
    }
  };
}
