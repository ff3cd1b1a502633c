import { expect, test } from "vitest";
import { deselect, install, setSuspended, uninstall } from "../../src/simulator/installations.ts";
import { acting } from "../support/people.ts";
import { makeRepository } from "../support/repository.ts";
import { AT, names, startSite, statusOf } from "../support/site.ts";

const OTHER = { owner: "globex", repo: "gadgets" };
const addOther = ({ world }) => world.createRepository("globex/gadgets", makeRepository({ "a.txt": "a" }));

test("an installation sees its own repositories, and public ones only to read", async () => {
  const site = await startSite();
  const other = addOther(site);
  expect((await site.asApp.apps.listInstallations()).data).toMatchObject([
    { account: { login: "acme" } },
    { account: { login: "globex" } },
  ]);
  expect((await site.asApp.apps.getRepoInstallation(OTHER)).data.id).toBe(other.installation.id);
  expect((await site.app.apps.listReposAccessibleToInstallation()).data.repositories).toMatchObject([
    { name: "widgets" },
  ]);
  await expect(
    site.installed(site.repo.installation.id, { repository_ids: [other.id] }),
  ).rejects.toMatchObject({ status: 422 });
  const tries = async () => [
    await statusOf(site.app.repos.get(OTHER)),
    await statusOf(site.app.issues.create({ ...OTHER, title: "x" })),
  ];
  expect(await tries()).toEqual([404, 404]);
  other.private = false;
  expect(await tries()).toEqual([200, 403]);
  site.world.user("stranger");
  const { data } = await site.app.repos.getCollaboratorPermissionLevel({ ...OTHER, username: "stranger" });
  expect(data.permission).toBe("read");
});

test("a token and the webhooks follow what happens to the installation", async () => {
  const site = await startSite();
  const admin = acting(site, "admin-user");
  const { id } = site.repo.installation;
  const after = async (change) => {
    site.deliveries.length = 0;
    change();
    await site.as("write").issues.create({ ...AT, title: "A task" });
    return [await statusOf(site.app.repos.get(AT)), ...names(site.deliveries)];
  };
  expect(await after(() => setSuspended(admin, true))).toEqual([403, "installation.suspend"]);
  await expect(site.installed(id)).rejects.toMatchObject({ status: 403 });
  expect(await after(() => setSuspended(admin, false))).toEqual([
    200,
    "installation.unsuspend",
    "issues.opened",
  ]);
  expect(await after(() => deselect(admin))).toEqual([404, "installation_repositories.removed"]);
  expect(await after(() => install(admin))).toEqual([
    200,
    "installation_repositories.added",
    "issues.opened",
  ]);
  expect(await after(() => uninstall(admin))).toEqual([401, "installation.deleted"]);
  await expect(site.installed(id)).rejects.toMatchObject({ status: 404 });
  expect(await after(() => install(admin))).toEqual([401, "installation.created", "issues.opened"]);
});

test("a renamed or transferred repository redirects from its old name", async () => {
  const site = await startSite();
  const other = addOther(site);
  const admin = site.as("admin");
  await admin.repos.update({ ...AT, name: "gizmos" });
  expect(await statusOf(site.app.repos.get({ ...AT, request: { redirect: "manual" } }))).toBe(301);
  const { data } = await site.app.issues.create({ ...AT, title: "Still arrives" });
  expect(data.url).toContain("/repos/acme/gizmos/issues/1");

  await admin.repos.transfer({ ...AT, new_owner: "globex" });
  expect(await statusOf(site.app.repos.get(AT))).toBe(404);
  expect((await (await site.installed(other.installation.id)).repos.get(AT)).data.full_name).toBe(
    "globex/gizmos",
  );
  expect(names(site.events).filter((name) => name.startsWith("repository"))).toEqual([
    "repository.renamed",
    "repository.transferred",
  ]);
});

test("the rate limit counts every answer but 304, across an installation's tokens", async () => {
  const site = await startSite();
  site.world.rateLimits.perHour = 3;
  const { headers } = await site.app.repos.get(AT);
  expect(headers["x-ratelimit-remaining"]).toBe("2");
  const left = (request) =>
    request
      .catch(({ response }) => response)
      .then((answer) => [answer.status, answer.headers["x-ratelimit-remaining"]]);
  expect(await left(site.app.repos.get({ ...AT, headers: { "if-none-match": headers.etag } }))).toEqual([
    304,
    "2",
  ]);
  expect(await left(site.app.issues.get({ ...AT, issue_number: 9 }))).toEqual([404, "1"]);
  const second = await site.installed(site.repo.installation.id);
  expect([await left(second.repos.get(AT)), await left(site.app.repos.get(AT))]).toEqual([
    [200, "0"],
    [403, "0"],
  ]);
  expect(await statusOf(site.as("read").repos.get(AT))).toBe(200);
});

test("files are written through the contents API, and folders listed", async () => {
  const { repos } = (await startSite()).app;
  const put = (fields) =>
    repos.createOrUpdateFileContents({
      ...AT,
      path: "docs/a b.md",
      message: "Write",
      content: btoa("text"),
      ...fields,
    });
  const { sha } = (await put()).data.content;
  const statuses = [];
  for (const fields of [
    {},
    { sha: "0".repeat(40) },
    { sha, content: btoa("longer") },
    { path: ".github/workflows/x.yml" },
  ])
    statuses.push(await statusOf(put(fields)));
  expect(statuses).toEqual([422, 409, 200, 403]);
  expect((await repos.getContent({ ...AT, path: "docs" })).data).toMatchObject([
    { type: "file", path: "docs/a b.md", size: 6 },
  ]);
  expect((await repos.getContent({ ...AT, path: "" })).data).toMatchObject([
    { name: "README.md" },
    { name: "docs", type: "dir" },
  ]);
});
