import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { listItems } from "../store/items.ts";
import type { AppContext } from "./context.ts";

/** Every route but the webhook's. With no admin token, all but `/healthz` are closed. */
export function httpHandler(
  app: AppContext,
  adminToken: string | undefined,
): (request: IncomingMessage, response: ServerResponse) => Promise<boolean> {
  const routes = new Hono();
  routes.get("/healthz", (c) => c.json({ status: "ok" }));
  routes.use("/api/v1/*", async (c, next) => {
    if (adminToken && sameSecret(c.req.header("authorization") ?? "", `Bearer ${adminToken}`)) return next();
    return c.json({ error: "Send WORKTRAIN_ADMIN_TOKEN as a bearer token." }, 401);
  });
  routes.get("/api/v1/items", async (c) => c.json({ items: await listItems(app.db) }));

  const listener = getRequestListener(routes.fetch, { overrideGlobalObjects: false });
  return (request, response) => listener(request, response).then(() => true);
}

function sameSecret(given: string, expected: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return timingSafeEqual(hash(given), hash(expected));
}
