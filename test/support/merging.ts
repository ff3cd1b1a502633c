// What the journeys about merging share.
import { reviewed } from "./artifacts.ts";
import { AT } from "./journey.ts";

export const UNATTENDED = { merge: { when: "clean" } };

export const headOf = (journey, number = journey.pulls.at(-1).number) => journey.issue(number).pull.head.sha;

/** How the `WorkTrain review` check that GitHub goes by has ended on a commit. */
export const checkOn = (journey, sha) => journey.checks.findLast((check) => check.sha === sha)?.conclusion;

export const changePull = (journey, pull_number, change, client = journey.as("write")) =>
  client.pulls.update({ ...AT, pull_number, ...change });

/** A first review, and after it reviews that find the same change and carry its verdict over. */
export const reviewedOnce = [
  { ...reviewed("clean"), review: { changeId: "same", unchanged: false, hunks: [] } },
  { review: { changeId: "same", unchanged: true, hunks: [] }, usd: 0 },
];

/** GitHub's times are whole seconds, so what is done after this is surely later than what was done before. */
export async function nextSecond(journey) {
  const now = journey.world.time();
  await journey.until(() => journey.world.time() > now);
}

/** Waits long enough for a merge to have happened, and gives the numbers of those that did. */
export async function mergedAfterSettling(journey) {
  await journey.settle();
  return journey.merged.map(({ number }) => number);
}
