import { z } from "zod";
import { mayHoldCommand, type Command } from "../core/commands.ts";
import { issueOfJob, type Phase } from "../core/item.ts";
import { isTrigger } from "../core/labels.ts";
import { giveOrder } from "../store/controls.ts";
import { itemsAt } from "../store/items.ts";
import { saveRepository, type Db } from "../store/repositories.ts";
import { hurry } from "../store/ripples.ts";
import { recordDeliveries } from "../store/wakes.ts";
import type { AppContext } from "./context.ts";
import { followHints, followMergeGroup, relayFromQueue, type Hint } from "./hints.ts";

const subject = z.object({ number: z.int(), labels: z.array(z.object({ name: z.string() })).catch([]) });
const check = z.object({ head_sha: z.string(), app: z.object({ id: z.int() }).nullish() });

/** The little that is read from a webhook. Decisions are made from GitHub's present state, never from a payload. */
const payloadSchema = z.object({
  action: z.string().optional(),
  installation: z.object({ id: z.int() }),
  repository: z.object({ id: z.int(), name: z.string(), owner: z.object({ login: z.string() }) }),
  sender: z.object({ login: z.string() }).nullish(),
  issue: subject.optional(),
  parent_issue: subject.optional(),
  blocked_issue: subject.optional(),
  pull_request: subject.optional(),
  label: z.object({ name: z.string() }).optional(),
  comment: z.object({ body: z.string().catch("") }).optional(),
  reason: z.string().optional().catch(undefined),
  workflow_run: z.object({ display_title: z.string().catch(""), head_sha: z.string().catch("") }).nullish(),
  check_run: check.optional(),
  check_suite: check.optional(),
  requested_action: z.object({ identifier: z.string().optional() }).optional(),
  merge_group: z.object({ head_sha: z.string(), head_ref: z.string() }).optional(),
  sha: z.string().optional(),
  changes: z.object({ base: z.unknown().optional() }).nullish(),
});

type Event = z.output<typeof payloadSchema> & { id: string; name: string; at: number };

export interface Delivery {
  id: string;
  name: string;
  payload: unknown;
}

/**
 * Stores deliveries and their wakes together. If this throws, none is acknowledged.
 * A commit waits for the disk, so deliveries that come together share one.
 */
export async function receiveWebhooks(app: AppContext, deliveries: readonly Delivery[]): Promise<void> {
  const at = app.now();
  const events = deliveries.flatMap(({ id, name, payload: raw }) => {
    const payload = payloadSchema.safeParse(raw).data;
    const event = payload && { ...payload, id, name, at };
    return event && !isEcho(app, event) ? [event] : [];
  });
  if (events.length === 0) return;

  await app.db.transaction().execute(async (tx) => {
    const records = events.map(({ id, name, repository }) => ({
      id,
      event: name,
      repo_id: repository.id,
      at,
    }));
    await recordDeliveries(tx, records);
    for (const latest of new Map(events.map((event) => [event.repository.id, event])).values())
      await follow(
        tx,
        latest,
        events.filter(({ repository }) => repository.id === latest.repository.id),
      );
  });
}

/** Stores what the events of one repository call for. */
async function follow(
  db: Db,
  { repository, installation, at }: Event,
  events: readonly Event[],
): Promise<void> {
  await saveRepository(db, { ...repository, owner: repository.owner.login, installationId: installation.id });
  const hints: Hint[] = [];
  for (const event of events) {
    await storeOrders(db, event);
    hints.push(...(await hintsIn(db, event)));
  }
  await followHints(db, repository.id, hints, at);
  for (const phase of new Set(events.flatMap(phasesWaitingFor))) await hurry(db, repository.id, phase, at);
}

/** Items in these phases wait for something that happens to another issue or commit. */
function phasesWaitingFor({ name, action }: Event): Phase["name"][] {
  if (action === "closed") return ["waiting", "tasks", "holding"];
  return name === "status" || (action === "completed" && name !== "check_suite") ? ["verifying"] : [];
}

/** The App's own writes come back as webhooks, and start nothing. What GitHub then does by itself is news. */
function isEcho(
  { github: { bot } }: AppContext,
  { name, action, check_run, label, sender, changes }: Event,
): boolean {
  if (name === "workflow_run") return action !== "completed";
  if (name === "check_suite") return action !== "rerequested";
  if (name === "check_run")
    return action === "created" || (action === "completed" && check_run?.app?.id === bot.appId);
  if (
    name === "merge_group" ||
    (name === "pull_request" && ["synchronize", "closed"].includes(action ?? "")) ||
    changes?.base
  )
    return false;
  // Labelling a task is how its parent starts it.
  return sender?.login === bot.login && !(action === "labeled" && isTrigger(label?.name ?? ""));
}

async function hintsIn(db: Db, event: Event): Promise<Hint[]> {
  const { name, comment, check_run, workflow_run } = event;
  const about = event.issue ?? event.pull_request ?? event.parent_issue ?? event.blocked_issue;
  if (about) {
    const news = name === "pull_request" || mayHoldCommand(comment?.body ?? "");
    return [{ number: about.number, labels: about.labels.map((label) => label.name), news }];
  }
  // These events name no pull request for a fork's commit, so items are found by the commit.
  const sha = name === "status" ? event.sha : (check_run ?? workflow_run)?.head_sha;
  const number = issueOfJob(workflow_run?.display_title ?? "");
  return [
    ...(sha ? await itemsAt(db, event.repository.id, sha) : []),
    ...(number === undefined ? [] : [{ number }]),
  ];
}

/** A click on a button leaves no trace that could be read later, and the merge queue's doings little, so they are stored. */
async function storeOrders(db: Db, event: Event): Promise<void> {
  const { action, repository, merge_group: group, pull_request: pull } = event;
  const order = { id: `event:${event.id}`, by: event.sender?.login ?? "ghost", at: event.at };
  const sha = (event.check_run ?? event.check_suite)?.head_sha;
  if (sha && (action === "rerequested" || action === "requested_action")) {
    const fix = event.requested_action?.identifier === "fix";
    const command: Command = fix ? { name: "fix", instruction: "" } : { name: "review", full: false };
    for (const key of await itemsAt(db, repository.id, sha))
      await giveOrder(db, key, { ...order, sha, command });
  }
  if (group && action === "checks_requested")
    await followMergeGroup(db, repository.id, { ref: group.head_ref, sha: group.head_sha }, event.at);
  if (pull && action === "dequeued" && !/^(already_)?merge/i.test(event.reason ?? ""))
    await relayFromQueue(db, repository.id, pull.number, { ...order, command: { name: "dequeued" } });
}
