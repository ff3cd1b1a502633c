import { invalid } from "./errors.ts";
import { findLabel } from "./issues.ts";
import type { User } from "./state.ts";
import { fullName, type Placed } from "./world.ts";

export interface Term {
  negated: boolean;
  /** Nothing for a plain word or phrase. */
  qualifier: string | undefined;
  /** In lower case. Any one of them will do. */
  values: string[];
}

export function parseSearch(query: string): Term[] {
  if (/(^|\s)(AND|OR|NOT)\s/.test(query)) invalid("Boolean operators are not simulated");
  return [...query.toLowerCase().matchAll(/(-?)(?:([a-z-]+):)?((?:"[^"]*"|[^\s"])+)/g)].map(
    ([, minus, qualifier, text = ""]) => ({
      negated: minus === "-",
      qualifier,
      values: (text.match(/"[^"]*"|[^,]+/g) ?? []).map((value) => value.replaceAll('"', "")),
    }),
  );
}

export function matchesSearch(placed: Placed, terms: readonly Term[]): boolean {
  const fits = ({ negated, qualifier, values }: Term): boolean =>
    values.some((value) => holds(placed, qualifier, value)) !== negated;
  // Several repositories widen a search. Every other term narrows it.
  const places = terms.filter(({ qualifier, negated }) => qualifier === "repo" && !negated);
  return (
    (places.length === 0 || places.some(fits)) && terms.every((term) => places.includes(term) || fits(term))
  );
}

function holds({ repo, issue }: Placed, qualifier: string | undefined, value: string): boolean {
  const named = ({ login }: User): boolean => login.toLowerCase() === value.replace(/^app\/(.+)/, "$1[bot]");
  switch (qualifier) {
    case undefined:
      return [issue.title, issue.body ?? "", ...issue.comments.map(({ body }) => body)].some((text) =>
        words(text).includes(words(value)),
      );
    case "repo":
      return fullName(repo).toLowerCase() === value;
    case "org":
    case "user":
      return named(repo.owner);
    case "is":
    case "state":
    case "type":
      return [
        issue.state,
        ...(issue.pull ? ["pr", "pull-request"] : ["issue"]),
        issue.pull?.merge && "merged",
        issue.pull?.draft && "draft",
      ].includes(value);
    case "label":
      return findLabel(issue.labels, value) !== undefined;
    case "assignee":
      return issue.assignees.some((user) => value === "*" || named(user));
    case "author":
      return named(issue.user);
    case "no":
      // Nothing here has a milestone or a project.
      return !{ label: issue.labels.length, assignee: issue.assignees.length }[value];
    default:
      return invalid(`The search qualifier ${qualifier}: is not simulated`);
  }
}

/** Search compares whole words, whatever their case and the punctuation between them. */
function words(text: string): string {
  return ` ${(text.toLowerCase().match(/[\p{L}\p{N}_]+/gu) ?? []).join(" ")} `;
}
