import { z } from "zod";
import { issueOfJob } from "../core/item.ts";
import { awaitingMerge } from "../store/items.ts";
import { saveRepository } from "../store/repositories.ts";
import { recordDelivery } from "../store/wakes.ts";
import type { AppContext } from "./context.ts";
import { followHint, type Hint } from "./hints.ts";

const subject = z.object({ number: z.int(), labels: z.array(z.object({ name: z.string() })).catch([]) });

/** The little that is read from a webhook. Decisions are made from GitHub's present state, never from a payload. */
const payloadSchema = z.object({
  action: z.string().optional(),
  installation: z.object({ id: z.int() }),
  repository: z.object({ id: z.int(), name: z.string(), owner: z.object({ login: z.string() }) }),
  sender: z.object({ login: z.string() }).nullish(),
  issue: subject.optional(),
  pull_request: subject.optional(),
  workflow_run: z.object({ display_title: z.string().catch("") }).nullish(),
  check_run: z.object({ app: z.object({ id: z.int() }).nullish() }).optional(),
});

type Payload = z.output<typeof payloadSchema>;

export interface Delivery {
  id: string;
  name: string;
  payload: unknown;
}

/** Stores a delivery and its wakes together. If this throws, the delivery is not acknowledged. */
export async function receiveWebhook(app: AppContext, { id, name, payload: raw }: Delivery): Promise<void> {
  const payload = payloadSchema.safeParse(raw).data;
  if (!payload || isEcho(app, name, payload)) return;
  const { repository, installation } = payload;
  const now = app.now();
  await app.db.transaction().execute(async (tx) => {
    await saveRepository(tx, {
      ...repository,
      owner: repository.owner.login,
      installationId: installation.id,
    });
    await recordDelivery(tx, { id, event: name, repo_id: repository.id, at: now });
    const checked = name === "status" || (name === "check_run" && payload.action === "completed");
    const hints = checked ? await awaitingMerge(tx, repository.id) : hintsIn(payload);
    for (const hint of hints) await followHint(tx, repository.id, hint, now);
  });
}

/** The App's own writes come back as webhooks, and start nothing. A run that it dispatched is news, though. */
function isEcho({ github: { bot } }: AppContext, name: string, payload: Payload): boolean {
  if (name === "workflow_run") return payload.action !== "completed";
  if (name === "check_run") return payload.check_run?.app?.id === bot.appId;
  return payload.sender?.login === bot.login;
}

function hintsIn({ issue, pull_request, workflow_run }: Payload): Hint[] {
  const about = issue ?? pull_request;
  if (about) return [{ number: about.number, labels: about.labels.map(({ name }) => name) }];
  const number = issueOfJob(workflow_run?.display_title ?? "");
  return number === undefined ? [] : [{ number }];
}
