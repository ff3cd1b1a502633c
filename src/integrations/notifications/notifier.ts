import { createHmac } from "node:crypto";
import picomatch from "picomatch";
import type { Extension } from "../../app/extension.ts";
import { readRepositoryPage } from "../../github/mirrors.ts";
import { loadRepository } from "../../store/repositories.ts";
import type { OperatorConfig } from "../config.ts";
import { httpFailure, send } from "../http.ts";
import { eventOf, payloadOf, type EventPayload, type StoredEvent } from "./event.ts";
import { slackMessage } from "./slack.ts";

type Target = OperatorConfig["notifications"][string];

/** Tells one Slack channel or webhook of the events that it asked for. The store knows it by name alone. */
export function notifier(name: string, target: Target): Extension<StoredEvent> {
  const covers = picomatch(target.repositories ?? "*/*", { nocase: true, dot: true });
  const service = `The notification target "${name}"`;
  return {
    name: `notify-${name}`,

    async observe({ db }, change): Promise<{ key: string; payload: StoredEvent }[]> {
      const { milestone } = change.decision;
      if (!milestone || !target.events.includes(milestone)) return [];
      const repository = await loadRepository(db, change.key.repo_id);
      const payload = eventOf(change, milestone, `${repository.owner}/${repository.name}`);
      return covers(payload.repository) ? [{ key: payload.id, payload }] : [];
    },

    async perform(_app, event, { repo }): Promise<void> {
      const payload = payloadOf(event, (await readRepositoryPage(repo)).url);
      const body = JSON.stringify(target.type === "slack" ? slackMessage(payload) : payload);
      const signed = target.secret_env ? signature(payload, body, target.secret_env) : {};
      const headers = { "content-type": "application/json", "user-agent": "WorkTrain", ...signed };
      const { status, text } = await send(service, target.url_env, { method: "POST", headers, body });
      // Slack explains itself in one word. A longer answer might quote the address.
      if (status >= 300) throw httpFailure(service, status, /^[a-z_]{1,40}$/.test(text) ? text : "");
    },
  };
}

function signature({ id, event }: EventPayload, body: string, secret: string): Record<string, string> {
  return {
    "x-worktrain-event": event,
    "x-worktrain-delivery": id,
    "x-worktrain-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
  };
}
