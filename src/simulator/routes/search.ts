import { can, reads } from "../auth.ts";
import { invalid } from "../errors.ts";
import type { Router } from "../router.ts";
import { matchesSearch, parseSearch } from "../search.ts";
import { issueView } from "../views/issues.ts";
import { fullName, type Placed } from "../world.ts";
import { SCOPES } from "./issues.ts";

const MAX_RESULTS = 1000;

export function searchRoutes(router: Router): void {
  router.global("GET /search/issues", ({ world, actor, query, page }) => {
    const terms = parseSearch(query("q") ?? "");
    if (terms.length === 0) invalid("Validation Failed: q is missing");
    const readable = world.repositories.filter((repo) => can({ world, actor, repo }, reads(...SCOPES)));
    const names = readable.map((repo) => fullName(repo).toLowerCase());
    const wanted = terms.flatMap(({ qualifier, negated, values }) =>
      qualifier === "repo" && !negated ? values : [],
    );
    if (wanted.length > 0 && !wanted.some((name) => names.includes(name)))
      invalid("The listed repositories cannot be searched: they do not exist, or you may not view them.");

    const time = ({ issue }: Placed): string =>
      query("sort") === "updated" ? issue.updatedAt : issue.createdAt;
    const matching = readable
      .flatMap((repo) => repo.issues.map((issue) => ({ repo, issue })))
      .filter((placed) => matchesSearch(placed, terms))
      .sort((a, b) => time(a).localeCompare(time(b)));
    if (!query("sort") || query("order") !== "asc") matching.reverse();
    return {
      total_count: matching.length,
      incomplete_results: false,
      search_type: "lexical",
      items: page(matching.slice(0, MAX_RESULTS)).map(({ repo, issue }) => ({
        ...issueView({ world, repo }, issue),
        score: 1,
      })),
    };
  });
}
