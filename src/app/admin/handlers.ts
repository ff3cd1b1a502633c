import { ApiError } from "../../api/client.ts";
import type { Input, Output } from "../../api/operations.ts";
import type { OperationName } from "../../api/routes.ts";
import { DAY_MS, makeReport, reportStart } from "../../api/report.ts";
import { readTranscript } from "../../api/transcript.ts";
import { iso, itemDetail, itemView } from "../../api/views.ts";
import { plural } from "../../core/words.ts";
import { downloadArtifact } from "../../github/runs.ts";
import { auditTrail, itemEvents, recordOperation } from "../../store/audit.ts";
import { isPaused, killRunning, setPaused } from "../../store/controls.ts";
import { listDeadLetters, retryDeadLetter } from "../../store/dead-letters.ts";
import { loadItem } from "../../store/items.ts";
import { deleteLesson, listLessons } from "../../store/lessons.ts";
import * as listings from "../../store/listings.ts";
import { loadRepository } from "../../store/repositories.ts";
import { repoOf, type AppContext } from "../context.ts";

export interface Admin extends AppContext {
  /** Where GitHub's pages are. */
  web: string;
}

type Handlers = { [Name in OperationName]: (app: Admin, input: Input<Name>) => Promise<Output<Name>> };

/** The admin token is shared, so it names nobody. */
const OPERATOR = "the operator";

export const HANDLERS: Handlers = {
  async overview({ db, now }) {
    const { phases, needPerson, deadLetters } = await listings.readCounts(db);
    const repositories = [...(await listings.repositoriesByName(db)).values()];
    return {
      repositories: repositories.filter(({ active }) => active).map(({ name }) => name),
      pauses: (await listings.listPauses(db)).map((pause) => ({ ...pause, at: iso(pause.at) })),
      running: phases.get("running") ?? 0,
      queued: phases.get("queued") ?? 0,
      needs_person: needPerson,
      done: phases.get("done") ?? 0,
      dead_letters: deadLetters,
      spent_usd_24h: (await listings.spendingSince(db, now() - DAY_MS)).usd,
    };
  },

  async listItems(app, { repository, limit, finished }) {
    const repoId = await filterId(app, repository);
    const open = await listings.openItems(app.db, { repoId, limit: limit + 1 });
    const items = [
      ...open.slice(0, limit),
      ...(await listings.finishedItems(app.db, { repoId, limit: finished })),
    ];
    return { items: items.map((item) => itemView(item, app.web)), more: open.length > limit };
  },

  async findItems({ db, web }, { number }) {
    const ids = [...(await listings.repositoriesByName(db)).values()].map(({ id }) => id);
    return { items: (await listings.itemsNumbered(db, number, ids)).map((item) => itemView(item, web)) };
  },

  async getItem(app, input) {
    const { record, key } = await itemAt(app, input);
    const { jobs } = await loadItem(app.db, key);
    return itemDetail(record, { jobs, events: await itemEvents(app.db, key) }, app.web);
  },

  async getTranscript(app, input) {
    const { key } = await itemAt(app, input);
    const job = (await loadItem(app.db, key)).jobs.find(({ id }) => id === input.job);
    if (!job) throw new ApiError(404, `#${key.number} has no job ${input.job}.`);
    if (!job.end)
      throw new ApiError(404, `Job ${job.id} is still running. Its transcript comes when it ends.`);
    if (job.end.artifactId === undefined) throw new ApiError(404, `Job ${job.id} left no transcript.`);
    const zip = await downloadArtifact(
      await repoOf(app, await loadRepository(app.db, key.repo_id)),
      job.end.artifactId,
    );
    if (!zip) throw new ApiError(410, `The artifact of job ${job.id} has expired or was deleted.`);
    return readTranscript(zip);
  },

  async listQueue(app, { repository, limit }) {
    const items = await listings.queuedItems(app.db, { repoId: await filterId(app, repository), limit });
    return { items: items.map((item) => itemView(item, app.web)) };
  },

  async listDeadLetters({ db }) {
    return { effects: (await listDeadLetters(db)).map((letter) => ({ ...letter, at: iso(letter.at) })) };
  },

  async retryDeadLetter(app, input) {
    const { key } = await itemAt(app, input);
    switch (await retryDeadLetter(app.db, { ...key, key: input.key }, { by: OPERATOR, now: app.now() })) {
      case "not found":
        throw new ApiError(404, `#${key.number} has no dead letter ${input.key}.`);
      case "overtaken":
        throw new ApiError(409, `#${key.number} has gone on without ${input.key}, so it is not sent again.`);
      case "retried":
        return audited(app, `Asked to try ${input.key} again.`, key);
    }
  },

  async listLessons(app, { repository }) {
    const repoId = await filterId(app, repository);
    const lessons: Output<"listLessons">["lessons"] = [];
    for (const { id, name } of (await listings.repositoriesByName(app.db)).values()) {
      if (repoId !== undefined && id !== repoId) continue;
      for (const lesson of await listLessons(app.db, id))
        lessons.push({ ...lesson, repository: name, at: iso(lesson.at) });
    }
    return { lessons };
  },

  async deleteLesson(app, { owner, repo, id }) {
    const repo_id = await repositoryId(app, `${owner}/${repo}`);
    if (!(await deleteLesson(app.db, repo_id, id)))
      throw new ApiError(404, `${owner}/${repo} has no lesson ${id}.`);
    return audited(app, `Deleted lesson ${id}.`, { repo_id });
  },

  async pause(app, { repository }) {
    const repoId = await filterId(app, repository);
    await setPaused(app.db, { paused: true, by: OPERATOR, repoId }, app.now());
    return audited(app, `Paused ${repository ?? "every repository"}: no job starts, and nothing merges.`, {
      repo_id: repoId,
    });
  },

  async resume(app, { repository }) {
    const repoId = await filterId(app, repository);
    if (repoId !== undefined && (await isPaused(app.db))) {
      throw new ApiError(409, "Every repository is paused. Resume with no repository first.");
    }
    await setPaused(app.db, { paused: false, by: OPERATOR, repoId }, app.now());
    const still = (await listings.listPauses(app.db)).map((pause) => pause.repository).join(", ");
    const message = `Resumed${repository ? ` ${repository}` : ""}.${still && ` Still paused: ${still}.`}`;
    return audited(app, message, { repo_id: repoId });
  },

  async kill(app) {
    // Without the pause, queued jobs would take the freed places at once.
    await setPaused(app.db, { paused: true, by: OPERATOR }, app.now());
    const { length: cancelled } = await killRunning(app.db, OPERATOR, app.now());
    const answer = await audited(
      app,
      `Paused every repository, and asked to cancel ${plural(cancelled, "job")}.`,
      {},
    );
    return { ...answer, cancelled };
  },

  async report(app, { repository, days }) {
    const since = reportStart(app.now(), days);
    return makeReport(await listings.endedSince(app.db, since, await filterId(app, repository)), since, days);
  },

  async listAudit({ db }, { limit, before }) {
    const entries = await auditTrail(db, {
      limit,
      before: before ? Date.parse(before) : Number.MAX_SAFE_INTEGER,
    });
    return { entries: entries.map((entry) => ({ ...entry, at: iso(entry.at) })) };
  },
};

async function repositoryId({ db }: Admin, name: string): Promise<number> {
  const found = (await listings.repositoriesByName(db)).get(name.toLowerCase());
  if (!found)
    throw new ApiError(404, `The App is not installed on ${name}. Write a repository as owner/name.`);
  return found.id;
}

async function filterId(app: Admin, name: string | undefined): Promise<number | undefined> {
  return name === undefined ? undefined : repositoryId(app, name);
}

async function itemAt(
  app: Admin,
  { owner, repo, number }: Input<"getItem">,
): Promise<{ record: listings.ListedItem; key: { repo_id: number; number: number } }> {
  const [record] = await listings.itemsNumbered(app.db, number, [
    await repositoryId(app, `${owner}/${repo}`),
  ]);
  if (!record) throw new ApiError(404, `WorkTrain has no record of ${owner}/${repo}#${number}.`);
  return { record, key: { repo_id: record.repo_id, number: record.number } };
}

async function audited(
  { db, log, now }: Admin,
  message: string,
  { repo_id, number }: { repo_id?: number | undefined; number?: number },
): Promise<{ message: string }> {
  const about = { repo_id: repo_id ?? null, number: number ?? null, actor: OPERATOR };
  await recordOperation(db, { ...about, at: now(), reason: message });
  log.info(about, message);
  return { message };
}
