import type { IncomingMessage, ServerResponse } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { getRequestListener } from "@hono/node-server";
import { Hono } from "hono";
import { secureHeaders } from "hono/secure-headers";
import { Registry } from "prom-client";
import { ApiError } from "../api/client.ts";
import { BASE_PATH } from "../api/routes.ts";
import { webOrigin } from "../api/views.ts";
import { ping } from "../store/ping.ts";
import { apiRoutes } from "./admin/api.ts";
import { consoleRoutes } from "./admin/console.ts";
import { Gate } from "./admin/gate.ts";
import { metricsText } from "./admin/metrics.ts";
import type { AppContext } from "./context.ts";

const READY_WITHIN_MS = 3000;

const SELF = ["'self'"];
const NONE = ["'none'"];
const CONTENT_POLICY = {
  defaultSrc: NONE,
  scriptSrc: SELF,
  styleSrc: SELF,
  imgSrc: SELF,
  connectSrc: SELF,
  formAction: SELF,
  baseUri: NONE,
  frameAncestors: NONE,
};

/** Every route but the webhooks'. With no admin token, all but the two probes are closed. */
export function httpHandler(
  app: AppContext,
  { adminToken, apiUrl }: { adminToken?: string | undefined; apiUrl: string },
): (request: IncomingMessage, response: ServerResponse) => Promise<boolean> {
  const routes = new Hono({ strict: false });
  // Whether a host is for HTTPS alone is for whoever runs its proxy to say.
  routes.use(secureHeaders({ contentSecurityPolicy: CONTENT_POLICY, strictTransportSecurity: false }));
  routes.use(async (c, next) => {
    c.header("cache-control", "no-store");
    await next();
  });
  routes.get("/healthz", (c) => c.json({ status: "ok" }));
  routes.get("/readyz", async (c) =>
    (await storeAnswers(app))
      ? c.json({ status: "ok" })
      : c.json({ status: "the store does not answer" }, 503),
  );
  routes.route("/", adminToken ? adminRoutes(app, new Gate(adminToken, app.now), apiUrl) : closedRoutes());
  routes.notFound((c) =>
    c.json({ error: `There is no such route. ${BASE_PATH}/openapi.json lists the API's.` }, 404),
  );
  routes.onError((error, c) => {
    if (error instanceof ApiError) return Response.json({ error: error.message }, { status: error.status });
    app.log.error({ err: error, path: c.req.path }, "A request failed.");
    return c.json({ error: "The App could not answer. Its log says why." }, 500);
  });

  const listener = getRequestListener(routes.fetch, { overrideGlobalObjects: false });
  return (request, response) => listener(request, response).then(() => true);
}

function adminRoutes(app: AppContext, gate: Gate, apiUrl: string): Hono {
  const routes = new Hono();
  routes.route("/console", consoleRoutes(gate));
  routes.use((c, next) => {
    switch (gate.judge(c)) {
      case "allowed":
        return next();
      case "signed out":
        throw new ApiError(401, "Send WORKTRAIN_ADMIN_TOKEN as a bearer token.");
      case "cross-site":
        throw new ApiError(403, "This request did not come from the console.");
    }
  });
  routes.route(BASE_PATH, apiRoutes({ ...app, web: webOrigin(apiUrl) }));
  routes.get("/metrics", async (c) =>
    c.text(await metricsText(app), 200, { "content-type": Registry.PROMETHEUS_CONTENT_TYPE }),
  );
  return routes;
}

function closedRoutes(): Hono {
  const routes = new Hono();
  routes.use(() => {
    throw new ApiError(
      403,
      "The console, the API and the metrics are closed. Start the App with WORKTRAIN_ADMIN_TOKEN set.",
    );
  });
  return routes;
}

function storeAnswers({ db }: AppContext): Promise<boolean> {
  const answers = ping(db).then(
    () => true,
    () => false,
  );
  return Promise.race([answers, delay(READY_WITHIN_MS, false, { ref: false })]);
}
