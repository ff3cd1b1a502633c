// The simulation is worth something only if it can fail. Each guard is switched off in turn, and must be missed.
import { afterEach, expect, test, vi } from "vitest";
import * as sweeping from "../../src/app/sweep.ts";
import * as verdicts from "../../src/core/verdict.ts";
import * as people from "../../src/github/people.ts";
import * as performing from "../../src/github/perform.ts";
import * as neighbours from "../../src/store/neighbours.ts";
import { simulate } from "../simulation/simulation.ts";

afterEach(() => vi.restoreAllMocks());

/** Puts `change(original)` in the place of a module's function. */
function replace(module, name, change) {
  const changed = change(module[name]);
  vi.spyOn(module, name).mockImplementation(changed);
}

/** Changes these fields in the body of each request to such an address. */
const rewrite = (pattern, fields) => (url, request) =>
  request.body && pattern.test(url)
    ? { ...request, body: JSON.stringify({ ...JSON.parse(request.body), ...fields }) }
    : request;

test.each([
  [
    "the merge call names its commit",
    "Only the reviewed commit merges",
    () => rewrite(/\/merge$/, { sha: undefined }),
  ],
  [
    "a push is never forced",
    "People's commits are never overwritten",
    () => rewrite(/\/git\/refs\//, { force: true }),
  ],
  [
    "a later try looks before it sends",
    "Nothing happens twice",
    () =>
      replace(
        performing,
        "perform",
        (perform) => (repo, effect, history) => perform(repo, effect, { ...history, maybeSent: false }),
      ),
  ],
  [
    "write access is checked",
    "Authority is write permission",
    () => replace(people, "writeChecker", () => () => async () => true),
  ],
  [
    "a major finding makes a verdict blocking",
    "No verdict, no pass",
    () =>
      replace(
        verdicts,
        "effectiveVerdict",
        () =>
          ({ verdict }) =>
            verdict,
      ),
  ],
  [
    "running jobs are counted",
    "Every loop and every bill is bounded",
    () =>
      replace(neighbours, "readQueue", (read) => async (...args) => ({
        ...(await read(...args)),
        running: 0,
      })),
  ],
  [
    "the sweep finds what webhooks missed",
    "Nothing is lost",
    () => replace(sweeping, "sweep", () => async () => {}),
  ],
])('without the guard that %s, a seed breaks "%s"', async (_guard, promise, switchOff) => {
  const spoil = switchOff();
  let seed = 0;
  let broken;
  while (!broken?.startsWith(promise) && ++seed <= 200) ({ broken } = await simulate(seed, { spoil }));
  expect(broken).toContain(promise);

  vi.restoreAllMocks();
  expect((await simulate(seed)).broken).toBeUndefined();
});
