// The simulation is worth something only if it can fail. Each guard is switched off in turn, and must be missed.
import { afterEach, expect, test, vi } from "vitest";
import * as sweeping from "../../src/app/sweep.ts";
import * as candidates from "../../src/core/candidate.ts";
import * as following from "../../src/core/decide/follow-pull.ts";
import * as verdicts from "../../src/core/verdict.ts";
import * as comparing from "../../src/github/comparison.ts";
import * as people from "../../src/github/people.ts";
import * as performing from "../../src/github/perform.ts";
import * as neighbours from "../../src/store/neighbours.ts";
import { looseIssues } from "../simulation/loose-issues.ts";
import { simulate } from "../simulation/simulation.ts";

/** A search may go through 200 seeds. */
const SEARCH = { timeout: 900_000 };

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

/** Some seed must make this complaint, and must pass once the guard is back. */
async function expectMissed(complaint, { spoil, story }) {
  let seed = 0;
  let broken;
  while (!broken?.match(complaint) && ++seed <= 200) ({ broken } = await simulate(seed, { spoil, story }));
  expect(broken).toMatch(complaint);

  vi.restoreAllMocks();
  expect((await simulate(seed, { story })).broken).toBeUndefined();
}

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
])('without the guard that %s, a seed breaks "%s"', SEARCH, async (_guard, promise, switchOff) => {
  await expectMissed(promise, { spoil: switchOff() });
});

/** Permissions are then kept through anything of this cause. */
const neverWithdrawFor = (ignored) =>
  replace(
    candidates,
    "withdraw",
    (withdraw) => (candidate, cause, cutoff) =>
      cause === ignored ? candidate : withdraw(candidate, cause, cutoff),
  );

test.each([
  [
    "a new base ends the review and every permission",
    /since its retarget/,
    { habits: ["retargets"], deeds: ["open a pull request", "order a merge", "retarget"] },
    () => {
      neverWithdrawFor("retargeted");
      replace(following, "unseenInterruption", () => () => undefined);
      replace(
        candidates,
        "replaceCandidate",
        (next) => (old, identity, tested) =>
          old?.head === identity.head ? { ...old, base: identity.base } : next(old, identity, tested),
      );
    },
  ],
  [
    "a cancel withdraws every permission",
    /since its cancel/,
    {
      habits: ["second thoughts"],
      deeds: ["open a pull request", "order a merge", "cancel and ask for a review"],
    },
    () => neverWithdrawFor("cancelled"),
  ],
  [
    "the gates run again on a base that has moved",
    /had not passed its gates on the base as it had moved/,
    { habits: ["a busy base"], deeds: ["push to the base", "approve a pull request"] },
    () =>
      replace(comparing, "readComparison", (read) => async (...args) => ({
        ...(await read(...args)),
        behind: false,
      })),
  ],
])("without the rule that %s, a merge is caught", SEARCH, async (_rule, complaint, people, switchOff) => {
  switchOff();
  // People keep to the deeds that matter here, so that few seeds are needed.
  await expectMissed(complaint, { story: (sim) => looseIssues(sim, people) });
});
