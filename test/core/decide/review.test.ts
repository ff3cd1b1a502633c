// How a commit gets its verdict, what the `WorkTrain review` check then shows, and what follows findings.
import { describe, expect, test } from "vitest";
import { NOT_SHOWN } from "../../../src/core/result.ts";
import { makeReview, unreadCode } from "../../../src/core/review.ts";
import {
  approval,
  asks,
  asksAndPolls,
  BLOCKING,
  BOTH_KINDS,
  FAILING_GATE,
  finding,
  HEAD,
  including,
  job,
  jobs,
  MERGES,
  MINOR,
  NEXT_HEAD,
  ownPull,
  PASSING_GATE,
  personsPull,
  pushed,
  review,
  reviewed,
  runs,
  SAME_CHANGE,
  table,
  waits,
  without,
} from "../../support/decisions.ts";

const REVIEW = { role: "review" };
const FIX = { role: "fix", cause: "findings" };
const UNREVIEWED = { candidate: { review: undefined } };
const DRAFT = { pull: { draft: true } };
const verdict = (given, fields) => ({ candidate: { review: review(given, fields) } });
const stops = (cause) => ({ ends: { ...reviewed().ends, stop: { cause, detail: "It broke." } } });

describe.each(BOTH_KINDS)("%s", (_kind, start) => {
  describe("with no verdict", () => {
    const noVerdict = (why) => ({
      phase: "blocked",
      resumes: { work: REVIEW },
      reason: `The review gave no verdict: ${why}`,
      check: { passes: false, kind: "none" },
    });
    table(start, [
      [
        "is reviewed, with the check closed meanwhile",
        UNREVIEWED,
        {
          ...runs(REVIEW),
          check: { passes: false },
          checks: [{ sha: HEAD, state: { kind: "running" }, buttons: false }],
        },
      ],
      [
        "merges when the review is clean, and that same check passes",
        [UNREVIEWED, reviewed()],
        {
          ...MERGES,
          history: including("The review of aaaaaaa is clean."),
          checks: [
            { checkId: 1, state: { kind: "verdict" }, buttons: true, url: "https://example.test/run" },
          ],
          jobs: [{}, { end: { summary: "clean" } }],
        },
      ],
      [
        "does not merge on a merge command before the review ends",
        { ...UNREVIEWED, say: "merge" },
        runs(REVIEW),
      ],
      [
        "does not merge on that command when the review turns out blocking",
        [{ ...UNREVIEWED, say: "merge" }, reviewed(BLOCKING)],
        { check: { passes: false }, unmet: ["review"] },
      ],
      [
        "keeps a failure of the gates, whatever the review job says of them",
        [
          { candidate: { review: undefined, gates: { results: [FAILING_GATE] } } },
          reviewed({}, { gates: { results: [PASSING_GATE] } }),
        ],
        { unmet: ["gates", "landing"] },
      ],
      [
        "takes no verdict from a job that was cut short, and tries once more",
        [UNREVIEWED, stops("time")],
        {
          ...runs(REVIEW),
          checks: [
            { state: { kind: "none", notice: { next: "WorkTrain tries once more." } } },
            { state: { kind: "running" } },
          ],
        },
      ],
      [
        "stops after the second such job",
        [UNREVIEWED, stops("time"), stops("time")],
        noVerdict("the time limit was reached.\n\nIt broke."),
      ],
      [
        "does not count a failure on another commit",
        [{ ...UNREVIEWED, jobs: [job(REVIEW, { head: NEXT_HEAD, end: { costUsd: 0 } })] }, stops("time")],
        runs(REVIEW),
      ],
      ["gives a refusal a second reading", [UNREVIEWED, stops("refusal")], runs(REVIEW)],
      [
        "stops at once where another try would not help",
        [UNREVIEWED, stops("misconfigured")],
        noVerdict("the job is not set up to run.\n\nIt broke."),
      ],
      [
        "takes an answer with no verdict for none",
        [UNREVIEWED, { ends: {} }, { ends: { notes: "Looks fine." } }],
        noVerdict("the agent gave no valid answer.\n\nLooks fine."),
      ],
      [
        "takes a lost result for none",
        [UNREVIEWED, { ends: {}, result: { ok: false, problems: ["Gone."] } }],
        { ...runs(REVIEW), check: { passes: false } },
      ],
      [
        "takes `unchanged` for none when nothing was reviewed before",
        [UNREVIEWED, SAME_CHANGE],
        runs(REVIEW),
      ],
      [
        "waits for pushes to stop once one has overtaken a review",
        [UNREVIEWED, pushed(), { after: 3999 }],
        waits("Waiting for pushes to stop.", "The newest commit is then reviewed.", "soon"),
      ],
      ["is reviewed after four quiet seconds", [UNREVIEWED, pushed(), { after: 4000 }], runs(REVIEW)],
      [
        "does not wait after another kind of job",
        [
          { ...DRAFT, jobs: [job({ role: "test" }, { end: { costUsd: 0 } })] },
          { pull: { draft: false, head: { sha: NEXT_HEAD } } },
        ],
        runs(REVIEW),
      ],
    ]);
  });

  describe("with findings", () => {
    table(start, [
      [
        "a blocking verdict closes the check, whoever approves",
        { ...verdict(BLOCKING), reviews: [approval()] },
        {
          check: { passes: false, kind: "verdict" },
          checklist: { review: "The review is blocking." },
          unmet: ["review"],
          reads: without("twins"),
        },
      ],
      [
        "a merge command does not get past it",
        { ...verdict(BLOCKING), say: "merge" },
        {
          replies: [
            "The review is blocking. Fix it, or pass the check with `/worktrain override <reason>` first.",
          ],
        },
      ],
      [
        "a minor verdict passes the check, but does not merge",
        verdict(MINOR),
        { check: { passes: true }, unmet: ["review"] },
      ],
      [
        "a merge command accepts minor findings",
        { ...verdict(MINOR), say: "merge" },
        { ...MERGES, checklist: { review: "The review is minor." } },
      ],
      [
        "an override says who passed the commit and why, and posts no findings",
        { ...verdict(BLOCKING), say: "override It is a false alarm" },
        {
          checks: [
            {
              sha: HEAD,
              state: {
                kind: "passed",
                title: "Overridden by mia",
                summary: "mia passed this commit: It is a false alarm",
              },
            },
          ],
          writes: without("review"),
          history: including("mia overrode the review of aaaaaaa: It is a false alarm"),
        },
      ],
      [
        "an override teaches later reviews up to three serious findings",
        {
          ...verdict({
            verdict: "blocking",
            findings: ["minor", "critical", "major", "major", "critical"].map((severity) =>
              finding(severity),
            ),
          }),
          say: "override No",
        },
        {
          lessons: ["critical", "major", "major"].map((severity) => ({
            title: `Dismissed: A ${severity} fault`,
          })),
        },
      ],
      ["an override of no review teaches nothing", { ...UNREVIEWED, say: "override No" }, { lessons: [] }],
      [
        "`fix` alone means the findings",
        { ...verdict(BLOCKING), say: "fix" },
        { ...runs({ role: "fix", cause: "person", text: "" }), history: including("mia asked for a fix.") },
      ],
      [
        "`fix` alone is refused when there are none",
        { ...DRAFT, say: "fix" },
        { replies: ["The review has no findings. Say what to do: `/worktrain fix <instruction>`."] },
      ],
      [
        "`fix` alone is refused when there is no review",
        { ...UNREVIEWED, say: "fix" },
        { replies: [expect.stringContaining("has no findings")] },
      ],
      [
        "`fix` alone waits for a review that is running",
        [UNREVIEWED, { say: "fix" }, reviewed(BLOCKING)],
        runs({ cause: "person" }),
      ],
      [
        "`fix` with an instruction does not",
        [UNREVIEWED, { say: "fix Rename it" }],
        runs({ text: "Rename it" }),
      ],
    ]);
  });

  describe("whose findings are posted", () => {
    const nit = (id) => finding("nit", { id, anchor: { start: 1, end: 1 } });
    const found = (findings, fixed = []) => ({ ...DRAFT, ...verdict({ findings }, { fixed }) });
    const many = Array.from({ length: 31 }, (_, index) => `nit-${index}`);
    table(start, [
      [
        "each new one on a changed line gets a comment",
        { ...found([nit("new"), nit("old"), finding("nit")]), item: { commented: ["old"] } },
        {
          wrote: { review: { pull: 2, inline: ["new"] } },
          item: { commented: ["old", "new"] },
          writes: without("resolve-threads"),
        },
      ],
      [
        "at most thirty get a comment",
        found(many.map(nit)),
        { wrote: { review: { inline: many.slice(0, 30) } }, item: { commented: many } },
      ],
      [
        "the threads of fixed ones are resolved",
        {
          ...found([nit("kept"), nit("new")], [nit("fixed"), nit("never posted")]),
          item: { commented: ["kept", "fixed"] },
        },
        {
          wrote: { "resolve-threads": { pull: 2, findings: ["fixed"] } },
          item: { commented: ["kept", "new"] },
        },
      ],
      ["a refused comment holds nothing up", { github: { review: "refuses" } }, MERGES],
      [
        "a refused check stops the merge",
        { github: { check: "refuses" } },
        { phase: "blocked", reason: expect.stringContaining("Publishing the check failed") },
      ],
    ]);
  });

  describe("of which a new review is asked", () => {
    const again = {
      ...verdict(BLOCKING),
      say: "review",
      replies: [
        { finding: "major", author: "noa", body: "First thought." },
        { finding: "major", author: "mia", body: "It is meant." },
        { finding: "other", author: "noa", body: "Yes." },
      ],
    };
    const sameCode = { review: { changeId: "the change", unchanged: false, hunks: [] } };
    table(start, [
      [
        "the old verdict no longer passes the check",
        [DRAFT, { say: "review" }],
        {
          ...runs({ role: "review", asked: "delta" }),
          check: { passes: false },
          history: including("mia asked for a review."),
        },
      ],
      [
        "the check is closed while the review waits for its place",
        [DRAFT, { say: "review", queue: { running: 3 } }],
        { phase: "queued", check: { passes: false } },
      ],
      [
        "an override no longer passes the check",
        [{ say: "override Hotfix" }, { say: "review", queue: { running: 3 } }],
        { phase: "queued", check: { passes: false } },
      ],
      ["it cannot be answered with the old verdict", [{ say: "review" }, SAME_CHANGE], runs(REVIEW)],
      [
        "asking again leaves the running review alone",
        [{ say: "review" }, { say: "review" }],
        { ...runs(REVIEW), writes: [] },
      ],
      [
        "asking for a full one starts over",
        [{ say: "review" }, { say: "review full" }],
        { ...runs({ asked: "full" }), writes: including("cancel-run") },
      ],
      [
        "asking while one is being called off starts another",
        [{ say: "review" }, { say: "cancel", github: { "cancel-run": "fails" } }, { say: "review" }],
        { phase: "stopping", item: { phase: { then: { work: REVIEW } } } },
      ],
      [
        "a finding that goes away on a maintainer's answer becomes a lesson",
        [again, reviewed({}, sameCode)],
        { ...MERGES, lessons: [{ text: "The finding: A major fault\nmia dismissed it: It is meant." }] },
      ],
      [
        "one that goes away unanswered does not",
        [{ ...again, replies: [] }, reviewed({}, sameCode)],
        { ...MERGES, lessons: [] },
      ],
      [
        "one that goes away with a change to the code is no lesson",
        [{ ...again, pull: { reviewComments: 1 } }, reviewed()],
        { ...MERGES, lessons: [], reads: without("replies") },
      ],
    ]);
  });

  describe("that shares its head with another pull request", () => {
    const twin = (number, passes, busy = false) => ({ number, passes, busy });
    const shared = (names) => [
      `This commit is also the head of ${names}, where it has not passed. The check is the commit's, so it passes only when it passes for each.`,
      `Have ${names} reviewed, or close it.`,
    ];
    const failing = { twins: [twin(7, false)] };
    table(start, [
      [
        "does not pass the check while the other has not passed",
        failing,
        {
          ...asksAndPolls(...shared("#7")),
          check: { passes: false, kind: "withheld" },
          checks: [{}],
          unmet: ["review"],
          checklist: { review: shared("#7")[0] },
        },
      ],
      [
        "does not pass the check by an override either",
        { ...failing, say: ["override Hotfix", "merge"] },
        { check: { passes: false, kind: "none" }, unmet: ["review"] },
      ],
      [
        "names each that has not",
        { twins: [twin(6, true), twin(7, false, true), twin(8, false)] },
        asksAndPolls(...shared("#7, #8")),
      ],
      [
        "calls nobody while WorkTrain is reviewing the other",
        { twins: [twin(6, true), twin(7, false, true)] },
        waits(...shared("#7")),
      ],
      [
        "passes, with a new check, once the other does",
        [failing, { twins: [twin(7, true)] }],
        {
          ...MERGES,
          checks: [{ id: "first-review" }, { state: { kind: "verdict" }, buttons: true }],
          check: { passes: true },
        },
      ],
      ["closes its check when the other appears later", [DRAFT, failing], { check: { passes: false } }],
      [
        "closes it even when its own work is cancelled",
        [DRAFT, { say: "cancel" }, failing],
        { check: { passes: false, notice: { reason: shared("#7")[0] } } },
      ],
      [
        "opens and closes it as often as the other changes",
        [{ ...DRAFT, ...failing }, { twins: [] }, failing, { twins: [] }],
        { check: { passes: true } },
      ],
      [
        "closes a pass that the other has put over its blocking verdict",
        [verdict(BLOCKING), { check: { newest: { passes: true } } }],
        { check: { passes: false } },
      ],
    ]);
  });

  describe("whose check is out of date", () => {
    const retargeted = { pull: { draft: true, base: { ref: "release" } }, queue: { paused: true } };
    const overtaken = {
      reason: "The work moved on before this verdict was published.",
      next: "See the status comment.",
    };
    table(start, [
      [
        "a pass for another base is closed, though no review can start",
        [DRAFT, retargeted],
        {
          history: including("Closing the check."),
          check: {
            passes: false,
            kind: "none",
            notice: {
              reason: "aaaaaaa has no passing review as #2, into `release`. An earlier pass no longer holds.",
              next: "The status comment says what happens next. `/worktrain review` on #2 asks for a review.",
            },
          },
          reads: without("twins"),
        },
      ],
      [
        "it is closed though GitHub does not list it yet",
        [{ ...DRAFT, checksLag: true }, retargeted],
        { check: { passes: false } },
      ],
      [
        "it is closed once, though GitHub does not list that yet",
        [DRAFT, { ...retargeted, checksLag: true }, {}],
        { checks: [], check: { passes: false } },
      ],
      [
        "a refusal to close it does not stop the item",
        [DRAFT, { ...retargeted, github: { check: "refuses" } }],
        { phase: expect.not.stringMatching("blocked") },
      ],
      [
        "a pass on the old head is left alone",
        [DRAFT, { ...pushed(), queue: { paused: true } }],
        { checks: [] },
      ],
      [
        "a verdict that was overtaken before it was published does not pass",
        [
          UNREVIEWED,
          { ...reviewed(), github: { check: "fails" } },
          { say: "cancel", github: { check: "takes" } },
        ],
        { checks: [{ state: { kind: "withheld", notice: overtaken } }], check: { passes: false } },
      ],
      [
        "its check is ended once",
        [
          UNREVIEWED,
          { ...reviewed(), github: { check: "fails" } },
          { say: "cancel", github: { check: "takes" } },
          {},
        ],
        { checks: [] },
      ],
      [
        "an older verdict's check is ended with no verdict",
        {
          ...DRAFT,
          jobs: [job(REVIEW, { id: "older" })],
          effects: [{ key: "check:older:running", status: "done", outcome: { checkId: 40 } }],
        },
        {
          checks: [
            { id: "first-review" },
            { id: "older", checkId: 40, state: { kind: "none", notice: overtaken } },
          ],
        },
      ],
    ]);
  });
});

describe("findings on WorkTrain's own pull request", () => {
  const fixing = { config: { review: { on_blocking: "fix" } } };
  const stop = (why, accept = "`/worktrain merge`") => ({
    phase: "blocked",
    resumes: { work: FIX },
    ...asks(`${why}\n\nRead.`, `Push a fix to #2, comment \`/worktrain fix\`, or accept it with ${accept}.`),
  });
  const same = verdict({ verdict: "minor", findings: [finding("minor", { earlier: true })] });
  table(ownPull, [
    [
      "minor ones go to a fix",
      verdict(MINOR),
      { ...runs(FIX), history: including("The minor findings go to a fix.") },
    ],
    [
      "blocking ones go to a person",
      verdict(BLOCKING),
      stop("The review is blocking.", "`/worktrain override <reason>`"),
    ],
    ["blocking ones go to a fix, if the config says so", { ...verdict(BLOCKING), ...fixing }, runs(FIX)],
    [
      "the same ones after a fix go to a person",
      { ...same, jobs: jobs(1, FIX) },
      stop("The review found the same things twice running."),
    ],
    ["the same ones with no fix between go to a fix", same, runs(FIX)],
    ["a third fix pass is made", { ...verdict(MINOR), jobs: jobs(2, FIX) }, runs(FIX)],
    [
      "a fourth fix pass is not made",
      { ...verdict(MINOR), jobs: jobs(3, FIX) },
      stop("The review still has findings after 3 fix passes."),
    ],
    [
      "the limit is the config's",
      { ...verdict(MINOR), jobs: jobs(1, FIX), config: { limits: { fix_passes: 1 } } },
      stop("The review still has findings after 1 fix pass."),
    ],
    [
      "a merge command then accepts them",
      [{ ...verdict(MINOR), jobs: jobs(3, FIX) }, { say: "merge" }],
      MERGES,
    ],
  ]);
});

describe("findings on a person's pull request", () => {
  const next = "Push a fix, or comment `/worktrain fix`.";
  table(personsPull, [
    [
      "minor ones are left to the author",
      verdict(MINOR),
      { phase: "pull", reason: "The review is minor.", next, person: false },
    ],
    [
      "blocking ones name the override",
      verdict(BLOCKING),
      {
        phase: "pull",
        reason: "The review is blocking.",
        next: `${next} A maintainer can also \`/worktrain override <reason>\`.`,
      },
    ],
  ]);
});

describe("code that the reviewer did not read", () => {
  test.each([
    ["src/big.js", NOT_SHOWN.tooLarge, true],
    ["logo.png", NOT_SHOWN.tooLarge, true],
    ["src/a.js", "a reason that a later Action gives", true],
    ["vendor/a.js", NOT_SHOWN.ignored, false],
    ["package-lock.json", NOT_SHOWN.generated, false],
    ["dist/app.min.js", NOT_SHOWN.generated, true],
    ["api/a.pb.go", NOT_SHOWN.generated, true],
    ["api/a_pb2.py", NOT_SHOWN.generated, true],
    ["docs/logo.png", NOT_SHOWN.binary, false],
    ["bin/tool", NOT_SHOWN.binary, true],
    ["src/a.js", NOT_SHOWN.binary, true],
  ])("%s, not shown as %s, needs a person: %s", (path, why, needsPerson) => {
    expect(unreadCode(review({}, { unread: [{ path, why }] }))).toEqual(needsPerson ? [path] : []);
  });

  test("is not pushed off the stored list by pictures", () => {
    const pictures = Array.from({ length: 300 }, (_, index) => ({
      path: `${index}.png`,
      why: NOT_SHOWN.binary,
    }));
    const unread = [...pictures, { path: "src/big.js", why: NOT_SHOWN.tooLarge }];
    const made = makeReview(review().verdict, { place: {}, result: { unread } });
    expect(unreadCode(made)).toEqual(["src/big.js"]);
  });

  const criteria = (...met) =>
    met.map((isMet, index) => ({ criterion: `Criterion ${index}`, met: isMet, evidence: "Seen." }));
  const planned = {
    ...UNREVIEWED,
    item: { plan: { handoff: { acceptanceCriteria: ["Criterion 0", "Criterion 1"] } } },
  };
  table(ownPull, [
    [
      "stops the merge, from the job's result on",
      [UNREVIEWED, reviewed({}, { unread: [{ path: "big.js", why: NOT_SHOWN.tooLarge }] })],
      { unmet: ["read"] },
    ],
    [
      "a criterion that the reviewer said nothing of stops it too",
      [planned, reviewed({ criteria: criteria(true) })],
      { unmet: ["criteria"] },
    ],
    [
      "a criterion that is not met blocks, whatever the model called it",
      [planned, reviewed({ criteria: criteria(true, false) })],
      { check: { passes: false } },
    ],
    ["with each criterion met it merges", [planned, reviewed({ criteria: criteria(true, true) })], MERGES],
  ]);
});
