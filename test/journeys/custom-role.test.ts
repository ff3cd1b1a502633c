import { expect, test } from "vitest";
import { byStep, call, complete, inOrder } from "../../src/simulator/model/script.ts";
import { finding, handoff, verdict } from "../support/artifacts.ts";
import { startJourney } from "../support/journey.ts";

const SECURITY = `description: A security review.
joins: { role: review, paths: auth }
steps:
  - id: triage
    artifact: acme.risk
    schema: { properties: { risk: { enum: [low, high] } }, required: [risk] }
    gate: { run: grep -q admin auth/login.js }
    prompt: How risky is it?
  - id: audit
    when: { step: triage, field: risk, is: high }
    model: claude-haiku-5-5
    artifact: wr.review_verdict
    prompt: Look for back doors.
`;

const BILLING = `description: A review of billing.
joins: { role: review, paths: billing }
steps: [{ id: audit, artifact: wr.review_verdict, prompt: Count the pennies. }]
`;

const coding = inOrder(
  call("write_file", { path: "auth/login.js", content: 'if (password === "admin") letIn();\n' }),
  complete(handoff()),
);

test("a security reviewer from the repository's YAML blocks a change that the main review passed", async () => {
  const backDoor = finding("critical", { summary: "A fixed password", file: "auth/login.js", startLine: 1 });
  const journey = await startJourney({
    files: {
      ".github/worktrain/workflows/security.yml": SECURITY,
      ".github/worktrain/workflows/billing.yml": BILLING,
    },
    config: { verify: ["true"], merge: { when: "clean" } },
    script: byStep({
      coding,
      review: () => complete(verdict("clean")),
      "security/triage": inOrder(...["severe", "high"].map((risk) => complete({ kind: "acme.risk", risk }))),
      "security/audit": () => complete(verdict("blocking", [backDoor])),
    }),
  });
  await journey.untilLabel(await journey.openIssue({ body: "Add a login." }), "blocked");

  const { turns } = journey.model;
  expect(turns.slice(2).map(({ step }) => step)).toEqual([
    "review/review",
    "security/triage",
    "security/triage",
    "security/audit",
  ]);
  expect(turns.at(-1).model).toBe("claude-haiku-5-5");
  expect(journey.repo.runs.at(-1).log.join("\n")).toContain("Gate passed: grep -q admin");
  await journey.until(() => journey.checks.at(-1).conclusion === "failure");
  expect(JSON.stringify(journey.checks.at(-1).output)).toContain("A fixed password");
  expect(journey.merged).toEqual([]);
  // What every coding job pays for before it has read a line.
  expect(Buffer.byteLength(JSON.stringify(turns[0].request))).toBeLessThan(12_000);
});

test("an invalid workflow file stops the job with its line, before any model call", async () => {
  const journey = await startJourney({
    files: { ".github/worktrain/workflows/security.yml": SECURITY.replace("paths:", "path:") },
    script: byStep({}),
  });
  const status = await journey.untilStatus(await journey.openIssue(), "blocked");
  expect(status).toMatch(/security\.yml, line 2: unknown key.*path/);
  expect(journey.model.turns).toEqual([]);
});
