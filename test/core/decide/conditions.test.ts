// The conditions for a merge that concern people and the branch. They are the same whoever made the pull request.
import { describe, expect, test } from "vitest";
import { CONDITION_TITLES, isPartial } from "../../../src/core/checklist.ts";
import {
  approval,
  asks,
  asksAndPolls,
  BASE,
  BLOCKING,
  BOT,
  BOTH_KINDS,
  HEAD,
  including,
  job,
  jobs,
  label,
  labelled,
  MERGES,
  MOVED_BASE,
  needsApproval,
  NEXT_HEAD,
  ownPull,
  personsPull,
  play,
  PROOF,
  review,
  runs,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const APPROVED = { reviews: [approval()] };
const OVERRIDDEN = "its review was overridden";

/** Each is a doubt that only a person's approval settles. */
const DOUBTS = [
  [
    "a weakened test",
    "tests_kept",
    { candidate: { proof: { ...PROOF, weakened: [{ path: "a.test.js", what: "test deleted" }] } } },
    "it changes what the gates check (`a.test.js`)",
  ],
  [
    "a proof that could not be made",
    "tests_kept",
    { candidate: { proof: undefined }, jobs: [job({ role: "test" })] },
    "WorkTrain could not find out whether it weakens the tests",
  ],
  [
    "a protected path",
    "protected_paths",
    { config: { protected_paths: ["infra/"] }, comparison: { paths: ["src/a.js", "infra/db.tf"] } },
    "it touches protected paths (`infra/db.tf`)",
  ],
  [
    "a list of files that GitHub cut short",
    "protected_paths",
    { comparison: { paths: undefined } },
    "it changes more files than GitHub lists",
  ],
  [
    "a file that was too large to show",
    "read",
    { candidate: { review: review({}, { unread: [{ path: "big.js", why: "the change is too large" }] }) } },
    "the reviewer did not read `big.js`",
  ],
  [
    "one criterion that was not judged",
    "criteria",
    { candidate: { review: review({}, { unjudged: 1 }) } },
    "the reviewer passed over 1 acceptance criterion",
  ],
  [
    "two criteria that were not judged",
    "criteria",
    { candidate: { review: review({}, { unjudged: 2 }) } },
    "the reviewer passed over 2 acceptance criteria",
  ],
  [
    "a reviewer with low confidence",
    "approval",
    { candidate: { review: review({ confidence: "low" }) } },
    "the reviewer's confidence is low",
  ],
  [
    "a caution from the work behind it",
    "approval",
    { item: { caution: "a test was at fault" } },
    "a test was at fault",
  ],
  [
    "a repository with no gates",
    "gates",
    { candidate: { gates: { results: [] } } },
    "the repository has no gates to test it",
  ],
];

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  test("merges when every condition is met, and the checklist says why each is", () => {
    const { wrote, checklist, unmet, item, ...seen } = play(start, {});
    expect(wrote.merge).toMatchObject({
      pull: 2,
      sha: HEAD,
      method: "squash",
      base: { ref: "main", sha: BASE },
    });
    expect(seen).toMatchObject({
      ...waits("GitHub has been asked to merge.", "The issue closes then.", "soon"),
      writes: ["check", "review", "merge"],
      history: ["Publishing the check.", "Posting the review.", "Merging."],
      hasTurn: true,
      reads: without("threads"),
    });
    expect(unmet).toEqual([]);
    expect(Object.keys(checklist)).toEqual(Object.keys(CONDITION_TITLES));
    expect(isPartial(item.candidate.checklist)).toBe(false);
    expect(checklist).toMatchObject({
      review: "The review is clean.",
      ready: "It is ready for review.",
      conflicts: "It merges cleanly.",
      gates: "None fails on aaaaaaa.",
      checks: "Passed: `test`.",
      allowed: "`merge.when` is `clean`.",
      objections: "Nobody with write access objects.",
      tests_kept: "It deletes or skips no test, and edits no gate.",
      protected_paths: "It touches none.",
      read: "The reviewer saw every change to code.",
      criteria: "None was passed over.",
      branch_rules: "None stands in the way.",
      turn: "No other merge is under way.",
      landing: "The gates ran with `main` at 1111111.",
    });
  });

  describe("with a doubt", () => {
    table(
      start,
      DOUBTS.flatMap(([doubt, name, change, because]) => [
        [
          `${doubt} needs a person`,
          change,
          {
            ...needsApproval(because),
            unmet: [name],
            checklist: { [name]: `It needs a person's approval, because ${because}.` },
          },
        ],
        [
          `an approval settles ${doubt}`,
          { ...change, ...APPROVED },
          { ...MERGES, checklist: { [name]: `Approved by \`mia\`. That was needed because ${because}.` } },
        ],
      ]),
    );
  });

  describe("with an override", () => {
    const blocking = { candidate: { review: review(BLOCKING) } };
    const unreviewed = { candidate: { review: undefined } };
    table(start, [
      [
        "the check passes, but the merge still needs a person",
        { ...blocking, say: "override It is a false alarm" },
        {
          ...needsApproval(OVERRIDDEN),
          unmet: ["approval"],
          checklist: { review: "Overridden by `mia`." },
          check: { passes: true },
        },
      ],
      [
        "with no review at all, nothing counts as read or judged",
        { ...unreviewed, say: "override Hotfix" },
        {
          ...needsApproval(OVERRIDDEN),
          unmet: ["read", "criteria", "approval"],
          checklist: { criteria: `It needs a person's approval, because ${OVERRIDDEN}.` },
        },
      ],
      ["a merge command then merges it", { ...blocking, say: ["override Hotfix", "merge"] }, MERGES],
      [
        "it does not excuse failing CI",
        {
          ...blocking,
          say: ["override Hotfix", "merge"],
          ci: { checks: [{ name: "test", state: "failed" }] },
        },
        { unmet: ["checks"] },
      ],
    ]);
  });

  describe("whose approval counts", () => {
    const doubt = { candidate: { review: review({ confidence: "low" }) } };
    const approvers = (names) => ({
      ...MERGES,
      checklist: { approval: expect.stringContaining(`Approved by ${names}. That`) },
    });
    table(start, [
      [
        "an approval of another commit does not count",
        { ...doubt, reviews: [approval({ sha: NEXT_HEAD })] },
        { unmet: ["approval"] },
      ],
      [
        "a request for changes is no approval",
        { ...doubt, reviews: [approval({ state: "changes requested" })] },
        { unmet: ["objections", "approval"] },
      ],
      ["a merge command counts", { ...doubt, say: "merge" }, approvers("`mia`")],
      [
        "each person is named once",
        { ...doubt, say: "merge", reviews: [approval(), approval({ id: "2", by: "noa" })] },
        approvers("`mia`, `noa`"),
      ],
    ]);
  });

  describe("in GitHub's eyes", () => {
    table(start, [
      [
        "a draft waits for a person",
        { pull: { draft: true } },
        { ...asksAndPolls("#2 is a draft.", "Mark it ready for review."), unmet: ["ready"] },
      ],
      [
        "an unknown merge state is not a clean one",
        { pull: { mergeState: "unknown" } },
        {
          ...waits("GitHub is working out whether this can merge.", "It merges then.", "soon"),
          unmet: ["conflicts"],
        },
      ],
      [
        "a request for changes outweighs another person's approval",
        { reviews: [approval(), approval({ by: "noa", state: "changes requested" })] },
        {
          ...asksAndPolls(
            "`noa` requested changes.",
            "It merges once they approve, or their review is dismissed.",
          ),
          unmet: ["objections"],
        },
      ],
      [
        "every unmet condition is listed, and the first is the reason",
        { pull: { draft: true }, lane: { paused: true } },
        { reason: "#2 is a draft.", unmet: ["ready", "turn"] },
      ],
      [
        "the checklist follows a condition that comes to be met",
        [{ pull: { draft: true } }, { pull: { draft: false } }],
        { ...MERGES, unmet: [] },
      ],
    ]);
  });

  describe("with `merge.when: never`", () => {
    const config = { merge: { when: "never" } };
    const yours = asksAndPolls("The check has passed, and `merge.when` is `never`.", "Merge #2 yourself.");
    table(start, [
      ["an approval does not merge it", { config, ...APPROVED }, { ...yours, unmet: ["allowed"] }],
      [
        "a merge command is refused",
        { config, say: "merge" },
        { replies: ["`merge.when` is `never`, so WorkTrain merges nothing here. Merge it yourself."] },
      ],
      ["no job is spent on testing it", { config, candidate: { gates: undefined } }, yours],
      [
        "nobody is asked to make up for missing gates",
        { config, candidate: { gates: { results: [] } } },
        yours,
      ],
    ]);
  });

  describe("under the branch's rules", () => {
    const change = "Change or remove `merge.method`, or change what the repository allows.";
    const resolve = "Resolve them. It then merges.";
    const unresolved = (count) => `\`main\` requires conversations to be resolved, and ${count} not.`;
    const threads = (...findings) => ({
      rules: { resolvedThreads: true },
      threads: findings.map((unansweredFinding) => ({ unansweredFinding })),
    });
    const blocked = { pull: { mergeState: "blocked" } };
    table(start, [
      [
        "where squash is not allowed, another method is used",
        { rules: { methods: ["rebase"] } },
        { ...MERGES, wrote: { merge: { method: "rebase" } } },
      ],
      [
        "the configured method is used",
        { config: { merge: { method: "merge" } } },
        { ...MERGES, wrote: { merge: { method: "merge" } } },
      ],
      [
        "a configured method that is not allowed is not replaced",
        { config: { merge: { method: "squash" } }, rules: { methods: ["merge"] } },
        {
          ...asksAndPolls("`merge.method` is `squash`, but `main` allows only `merge`.", change),
          unmet: ["branch_rules"],
        },
      ],
      [
        "a branch that allows no method is named",
        { rules: { methods: [] } },
        asksAndPolls("`merge.method` is `not set`, but `main` allows no method.", change),
      ],
      [
        "too few approving reviews are counted, and a command is not one",
        { ...blocked, ...APPROVED, rules: { requiredApprovals: 2 }, say: "merge" },
        asksAndPolls(
          "`main` requires 2 approving reviews, and it has 1.",
          "Approve #2 on GitHub. `/worktrain merge` does not count for that rule.",
        ),
      ],
      [
        "a request for changes is not counted as one",
        { ...blocked, reviews: [approval({ state: "changes requested" })], rules: { requiredApprovals: 1 } },
        { checklist: { branch_rules: "`main` requires 1 approving review, and it has 0." } },
      ],
      ["where GitHub calls it clean, its count stands", { rules: { requiredApprovals: 1 } }, MERGES],
      [
        "a rule that WorkTrain cannot name still stops it",
        { ...blocked, ...APPROVED, rules: { requiredApprovals: 1 } },
        asksAndPolls(
          "The base branch's rules do not allow the merge yet.",
          "See what #2 still lacks, such as a code owner's review. It merges once the rules are met.",
        ),
      ],
      ["open threads are no obstacle without the rule", { threads: [{}] }, MERGES],
      [
        "a person's open thread is named, and WorkTrain's nit is not counted",
        threads(undefined, "nit"),
        { ...asksAndPolls(unresolved("1 is"), resolve), writes: without("resolve-threads") },
      ],
      ["two open threads are counted", threads(undefined, undefined), { reason: unresolved("2 are") }],
      [
        "WorkTrain resolves its own unanswered threads",
        threads("nit"),
        {
          wrote: { "resolve-threads": { pull: 2, findings: ["nit"] } },
          history: including("Resolving WorkTrain's own threads."),
          unmet: ["branch_rules"],
        },
      ],
      ["it merges once they are resolved", [threads("nit"), { threads: [] }], MERGES],
      [
        "it resolves a thread that comes later too",
        [threads("nit"), threads("other")],
        { writes: ["resolve-threads"] },
      ],
      [
        "it asks a person if it may not resolve them",
        { ...threads("nit"), github: { "resolve-threads": "refuses" } },
        asksAndPolls(unresolved("1 is"), resolve),
      ],
    ]);
  });

  describe("among other merges", () => {
    const held = waits("Merges are held, because #7 broke something.", "This merges when that is settled.");
    table(start, [
      [
        "nothing merges while WorkTrain is paused",
        { lane: { paused: true } },
        { ...waits("WorkTrain is paused.", "This merges when its operator resumes it."), unmet: ["turn"] },
      ],
      ["nothing merges after a merge that broke something", { lane: { heldBy: 7 } }, held],
      [
        "it waits for the one whose turn it is",
        { lane: { turnOf: 7 } },
        { ...waits("#7 merges first.", "This one follows."), hasTurn: false },
      ],
    ]);
  });

  describe("at the merge itself", () => {
    const failing = { github: { merge: "fails" } };
    const recovered = { github: { merge: "takes" } };
    table(start, [
      [
        "a merge that GitHub took is not sent again, though the base moves",
        [{}, { comparison: { baseSha: MOVED_BASE, behind: true } }],
        { ...MERGES, writes: [], reason: "GitHub has been asked to merge." },
      ],
      ["a merge that failed is tried again", [failing, recovered], MERGES],
      [
        "it is not tried again once a condition is unmet",
        [failing, { ...recovered, pull: { draft: true } }],
        { unmet: ["ready"] },
      ],
      [
        "a later try names the base that was tested last",
        [failing, { ...recovered, comparison: { baseSha: MOVED_BASE } }],
        { ...MERGES, wrote: { merge: { base: { sha: MOVED_BASE } } } },
      ],
      [
        "the later try is the last",
        [failing, { ...recovered, comparison: { baseSha: MOVED_BASE } }, { pull: { draft: true } }],
        { ...MERGES, reason: "GitHub has been asked to merge." },
      ],
      [
        "a refusal stops the item, and gives up its turn",
        { github: { merge: "refuses" } },
        { phase: "blocked", reason: "Merging failed:\n\n```\nNo.\n```", hasTurn: false },
      ],
      [
        "a merge command tries a refused merge afresh",
        [{ github: { merge: "refuses" } }, { ...recovered, say: "merge" }],
        MERGES,
      ],
      [
        "a config that cannot be read merges nothing, even on command",
        { settings: { ok: false, problems: ["Bad."] }, say: "merge" },
        { reason: expect.stringContaining("The configuration cannot be used") },
      ],
    ]);
  });
});

describe("only WorkTrain's own pull request", () => {
  const config = { merge: { when: "approved" } };
  const conflict = { pull: { mergeState: "conflict" } };
  const resolving = { role: "fix", cause: "conflict" };
  const askedBy = (by) => ({ config, item: { request: { ...ownPull().item.request, by } } });
  table(ownPull, [
    [
      "is wanted without anyone asking, and names its issue",
      {},
      {
        ...MERGES,
        wrote: { merge: { issue: 1 } },
        checklist: {
          requested: "It is WorkTrain's own pull request.",
          approval: "None is needed, by `merge.when: clean`.",
        },
      },
    ],
    [
      "needs an approval by default, and asks whoever wanted the work",
      { config },
      {
        ...needsApproval("`merge.when` is `approved`"),
        wrote: { "request-review": { pull: 2, login: "mia" } },
      },
    ],
    ["asks for that review once", [{ config }, {}], { writes: [] }],
    ["does not ask a bot for it", askedBy("linear[bot]"), { writes: ["check", "review"] }],
    ["does not ask the operator for it", askedBy("The operator"), { writes: ["check", "review"] }],
    [
      "shows its checklist on the pull request while it waits",
      { config },
      {
        wrote: {
          checklist: {
            pull: 2,
            view: {
              issue: 1,
              checklist: including(expect.objectContaining({ name: "approval", met: false })),
            },
          },
        },
      },
    ],
    ["merges when approved", { config, ...APPROVED }, MERGES],
    [
      "needs none when its issue has the auto-merge label",
      { config, ...labelled(label("worktrain:ready"), label("worktrain:auto-merge")) },
      MERGES,
    ],
    [
      "needs one when a stranger applied that label",
      { config, ...labelled(label("worktrain:ready"), label("worktrain:auto-merge", { authorised: false })) },
      { unmet: ["approval"] },
    ],
    [
      "has a conflict resolved by an agent",
      { ...conflict, jobs: jobs(4, resolving) },
      { ...runs(resolving), history: including("#2 conflicts with its base."), unmet: ["conflicts"] },
    ],
    [
      "stops after five such fixes",
      { ...conflict, jobs: jobs(5, resolving) },
      {
        ...asks("#2 conflicts with its base.", "Merge the base into it. It is then reviewed again."),
        phase: "blocked",
        resumes: { work: resolving },
      },
    ],
    [
      "is no revert, though a bot of the same name filed the issue",
      { issue: { author: BOT }, lane: { heldBy: 7 } },
      { unmet: ["turn"] },
    ],
  ]);
});

describe("only a person's pull request", () => {
  const yours = {
    next: "Merge it when you are ready, or comment `/worktrain merge`.",
    person: false,
    unmet: ["requested"],
  };
  table(personsPull, [
    [
      "is theirs to merge unless a maintainer asks, and costs few calls",
      labelled(),
      {
        ...yours,
        reason: "The check has passed.",
        checklist: { requested: "Nobody has asked WorkTrain to merge it." },
        reads: ["pull", "posted", "orders", "settings", "twins", "check"],
      },
    ],
    ["is not merged on an approval alone", { ...labelled(), ...APPROVED }, yours],
    [
      "is not merged on a stranger's label",
      labelled(label("worktrain:auto-merge", { authorised: false })),
      yours,
    ],
    [
      "is not merged on another of WorkTrain's labels",
      labelled(
        label("bug"),
        label("worktrain:priority:high"),
        label("worktrain:auto-merge", { authorised: false }),
      ),
      yours,
    ],
    [
      "merges on a maintainer's label",
      { config: { merge: { when: "approved" } } },
      {
        ...MERGES,
        wrote: { merge: { issue: undefined } },
        checklist: {
          requested: "It has the `worktrain:auto-merge` label.",
          approval: "None is needed, by the `worktrain:auto-merge` label.",
        },
      },
    ],
    [
      "merges on a maintainer's command",
      { ...labelled(), say: "merge" },
      {
        ...MERGES,
        checklist: { requested: "`mia` asked for it." },
        history: including("mia asked to merge aaaaaaa."),
      },
    ],
    [
      "gives up its turn when the label is removed",
      [{ github: { merge: "fails" } }, labelled()],
      { ...yours, hasTurn: false },
    ],
    [
      "has a conflict left to its author",
      { pull: { mergeState: "conflict" } },
      {
        ...asks("#2 conflicts with its base.", "Merge the base into it. It is then reviewed again."),
        phase: "pull",
      },
    ],
    [
      "may merge while merges are held, if it is WorkTrain's revert",
      { issue: { author: BOT }, lane: { heldBy: 7 } },
      MERGES,
    ],
  ]);

  test("has a partial checklist until a merge is wanted", () => {
    expect(isPartial(play(personsPull, labelled()).item.candidate.checklist)).toBe(true);
  });
});

describe("someone who requested changes", () => {
  const objects = (sha) => ({ reviews: [approval({ by: "noa", state: "changes requested", sha })] });
  const notAsked = { unmet: ["objections"], writes: without("request-review") };
  table(ownPull, [
    [
      "is asked to look at WorkTrain's fix",
      objects(NEXT_HEAD),
      { wrote: { "request-review": { login: "noa" } } },
    ],
    ["is not asked about the commit that they read", objects(HEAD), notAsked],
    [
      "is not asked about a person's commit",
      { ...objects(NEXT_HEAD), item: { pushed: undefined } },
      notAsked,
    ],
  ]);
});
