// A third witness: the same requests go to our GitHub and to the one in the `emulate` package.
import { createEmulator } from "emulate";
import { expect, onTestFinished, test } from "vitest";
import { clientOf, clientWith } from "../support/people.ts";
import { startSite } from "../support/site.ts";

const AT = { owner: "acme", repo: "widgets" };
const NOWHERE = "1".repeat(40);
const file = (text, fields) => ({ message: "Write", content: btoa(text), branch: "topic", ...fields });
const pull = { title: "Topic", head: "topic", base: "main" };
const inline = (position) => ({
  event: "COMMENT",
  body: "Notes",
  comments: [{ path: "a.txt", position, body: "Hm" }],
});

/** Name, request, body (which may use earlier answers, by name), the fields to compare, and who sends it. */
const STEPS = [
  ["repository", "GET", {}, "full_name default_branch fork"],
  ["label", "POST /labels", { name: "urgent", color: "ff0000" }, "name color description"],
  ["label again", "POST /labels", { name: "urgent" }],
  ["label renamed", "PATCH /labels/urgent", { new_name: "soon" }, "name color"],
  [
    "issue",
    "POST /issues",
    { title: "Crash on start", labels: ["soon"], assignees: ["acme"] },
    "number state body labels.name assignees.login user.login author_association",
  ],
  ["issue without a title", "POST /issues", { title: "" }],
  ["absent issue", "GET /issues/9"],
  ["labels added", "POST /issues/1/labels", { labels: ["new"] }, "name"],
  ["label removed", "DELETE /issues/1/labels/new", {}, "name"],
  ["absent label removed", "DELETE /issues/1/labels/new"],
  ["comment", "POST /issues/1/comments", { body: "First" }, "body user.login reactions.total_count"],
  ["empty comment", "POST /issues/1/comments", { body: "" }],
  [
    "comment edited",
    "PATCH /issues/comments/{id}",
    ({ comment }) => ({ id: comment.id, body: "Second" }),
    "body",
  ],
  ["comments", "GET /issues/1/comments", {}, "body"],
  ["comment deleted", "DELETE /issues/comments/{id}", ({ comment }) => ({ id: comment.id })],
  [
    "issue closed",
    "PATCH /issues/1",
    { state: "closed", state_reason: "not_planned" },
    "state state_reason comments",
  ],
  ["open issues", "GET /issues", {}, "number"],
  ["issue reopened", "PATCH /issues/1", { state: "open" }, "state state_reason closed_at"],
  ["by assignee", "GET /issues", { assignee: "acme", labels: "soon" }, "number"],
  ["main", "GET /git/ref/heads/main", {}, "ref object.type"],
  ["branch", "POST /git/refs", ({ main }) => ({ ref: "refs/heads/topic", sha: main.object.sha }), "ref"],
  ["branch again", "POST /git/refs", ({ main }) => ({ ref: "refs/heads/topic", sha: main.object.sha })],
  ["blob", "POST /git/blobs", { content: "text" }, "sha"],
  ["file", "PUT /contents/a.txt", file("one\n"), "content.path content.sha content.size commit.message"],
  ["file without its sha", "PUT /contents/a.txt", file("two\n")],
  ["file with a wrong sha", "PUT /contents/a.txt", file("two\n", { sha: NOWHERE })],
  ["file read", "GET /contents/a.txt", { ref: "topic" }, "type sha size encoding"],
  ["folder read", "GET /contents", { ref: "topic" }, "name type"],
  ["rewind", "PATCH /git/refs/heads/topic", ({ main }) => ({ sha: main.object.sha })],
  ["branches", "GET /branches", {}, "name protected"],
  [
    "comparison",
    "GET /compare/main...topic",
    {},
    "status ahead_by behind_by files.filename files.status files.additions",
  ],
  ["pull", "POST /pulls", pull, "number state draft merged head.ref head.label base.ref"],
  ["pull request from nowhere", "POST /pulls", { ...pull, head: "absent" }],
  ["pull request as an issue", "GET /issues/2", {}, "number pull_request.merged_at"],
  ["by head", "GET /pulls", { head: "acme:topic" }, "number"],
  ["files", "GET /pulls/2/files", {}, "filename status additions"],
  ["commits", "GET /pulls/2/commits", {}, "commit.message"],
  ["reviewer", "POST /pulls/2/requested_reviewers", { reviewers: ["friend"] }, "requested_reviewers.login"],
  ["review", "POST /pulls/2/reviews", inline(1), "state body user.login", "friend"],
  ["review comments", "GET /pulls/2/comments", {}, "path position body"],
  ["review outside the diff", "POST /pulls/2/reviews", inline(50), "", "friend"],
  ["own approval", "POST /pulls/2/reviews", { event: "APPROVE" }],
  ["approval", "POST /pulls/2/reviews", { event: "APPROVE" }, "state", "friend"],
  [
    "dismissal",
    "PUT /pulls/2/reviews/{id}/dismissals",
    ({ approval }) => ({ id: approval.id, message: "Stale" }),
    "state",
  ],
  ["update of another head", "PUT /pulls/2/update-branch", { expected_head_sha: NOWHERE }],
  ["merge of another head", "PUT /pulls/2/merge", { sha: NOWHERE }],
  ["merge", "PUT /pulls/2/merge", { merge_method: "squash" }, "merged"],
  ["merged", "GET /pulls/2", {}, "state merged merged_by.login"],
  ["merge again", "PUT /pulls/2/merge"],
  ["branch deleted", "DELETE /git/refs/heads/topic"],
  ["fork", "POST /forks", { default_branch_only: false }, "full_name fork", "friend"],
];

/** Our answers where the two part ways. docs/simulator.md gives the ground for each. */
const DIFFERENCES = {
  "folder read": { name: ["README.md", "a.txt"] },
  "pull request from nowhere": { http: 422 },
  "pull request as an issue": { http: 200 },
  files: { filename: ["a.txt"] },
  commits: { "commit.message": ["Write"] },
  reviewer: { http: 201 },
  review: { http: 200 },
  "review outside the diff": { http: 422 },
  "own approval": { http: 422 },
  approval: { http: 200 },
  "merge of another head": { http: 409 },
  "merge again": { http: 405 },
};

function pick(value, [key, ...rest]) {
  if (key === undefined || value == null) return value;
  return Array.isArray(value) ? value.map((item) => pick(item, [key, ...rest])) : pick(value[key], rest);
}

async function play(clientFor) {
  const [answers, seen] = [{}, {}];
  for (const [name, route, body, fields = "", login = "acme"] of STEPS) {
    const { status, data } = await clientFor(login)
      .request(route.replace(/ |$/, " /repos/{owner}/{repo}"), {
        ...AT,
        ...(typeof body === "function" ? body(answers) : body),
      })
      .catch(({ response }) => response);
    answers[name] = data;
    const paths = status < 300 ? fields.split(" ").filter(Boolean) : [];
    seen[name] = {
      http: status,
      ...Object.fromEntries(paths.map((path) => [path, pick(data, path.split("."))])),
    };
  }
  return seen;
}

async function startTheirs() {
  const logins = ["acme", "friend"];
  const emulator = await createEmulator({
    service: "github",
    port: 0,
    hostname: "127.0.0.1",
    seed: {
      tokens: Object.fromEntries(logins.map((login) => [login, { login, scopes: ["repo"] }])),
      github: {
        users: logins.map((login) => ({ login })),
        repos: [{ owner: AT.owner, name: AT.repo, auto_init: true }],
      },
    },
  });
  onTestFinished(() => emulator.close());
  const clientFor = (login) => clientWith({ origin: emulator.url.replace("localhost", "127.0.0.1") }, login);
  await clientFor("acme").repos.addCollaborator({ ...AT, username: "friend", permission: "push" });
  return clientFor;
}

test("our GitHub answers as emulate's does, but for the differences that are listed", async () => {
  const site = await startSite();
  site.repo.roles.set("acme", "admin").set(site.world.user("friend").login, "write");
  const ours = await play((login) => clientOf(site, login));
  const theirs = await play(await startTheirs());

  const differing = Object.keys(ours).filter(
    (name) => JSON.stringify(ours[name]) !== JSON.stringify(theirs[name]),
  );
  expect(Object.fromEntries(differing.map((name) => [name, ours[name]]))).toMatchObject(DIFFERENCES);
  expect(differing).toEqual(Object.keys(DIFFERENCES));
});
