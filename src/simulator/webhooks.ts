import { createHmac, randomUUID } from "node:crypto";
import {
  installationView,
  nodeId,
  organizationView,
  repositoryView,
  userView,
  type Json,
} from "./views/common.ts";
import type { GitHubEvent, World } from "./world.ts";

const ANSWER_WITHIN_MS = 10_000;

export interface Delivery {
  id: string;
  name: string;
  payload: Json;
}

export function payloadOf(world: World, { repository: repo, actor, fields }: GitHubEvent): Json {
  return {
    ...fields,
    repository: repositoryView({ world, repo }),
    sender: userView(world, actor.user),
    ...(repo.owner.type === "Organization" && { organization: organizationView(world, repo.owner) }),
  };
}

/** Sends the App the events that it subscribes to: signed, once each, and in no promised order. */
export class Webhooks {
  target: { url: string; secret: string } | undefined;
  /** Sees each delivery first. It is dropped unless this returns true. */
  filter: (delivery: Delivery) => boolean = () => true;

  constructor(world: World) {
    world.on("event", (event) => {
      // An App that writes checks hears of clicks on its own without subscribing.
      if (event.only ? event.only !== world.app : !world.app.events.includes(event.name)) return;
      const { installation } = event.repository;
      if (!installation || installation.suspension) return;
      const { id } = installation;
      this.offer(event.name, { ...payloadOf(world, event), installation: { id, node_id: nodeId("IN", id) } });
    });
    world.on("installation", ({ name, fields, installation, sender }) =>
      this.offer(name, {
        ...fields,
        installation: installationView(world, installation),
        sender: userView(world, sender),
      }),
    );
  }

  private offer(name: string, payload: Json): void {
    const delivery = { id: randomUUID(), name, payload };
    if (this.filter(delivery)) void this.send(delivery);
  }

  /** The status that the App answered with, if it did. GitHub does not try again by itself. */
  async send({ id, name, payload }: Delivery): Promise<number | undefined> {
    if (!this.target) return undefined;
    const body = JSON.stringify(payload);
    const headers = {
      "content-type": "application/json",
      "x-github-event": name,
      "x-github-delivery": id,
      "x-hub-signature-256": `sha256=${createHmac("sha256", this.target.secret).update(body).digest("hex")}`,
    };
    try {
      const response = await fetch(this.target.url, {
        method: "POST",
        headers,
        body,
        signal: AbortSignal.timeout(ANSWER_WITHIN_MS),
      });
      await response.arrayBuffer();
      return response.status;
    } catch {
      return undefined;
    }
  }
}
