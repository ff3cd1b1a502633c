import { Hono } from "hono";
import { z } from "zod";
import { ApiError } from "../../api/client.ts";
import { openApiDocument } from "../../api/openapi.ts";
import { OPERATIONS } from "../../api/operations.ts";
import { OPERATION_NAMES, routeOf } from "../../api/routes.ts";
import { bodyText } from "./body.ts";
import { HANDLERS, type Admin } from "./handlers.ts";

export function apiRoutes(app: Admin): Hono {
  const routes = new Hono();
  routes.get("/openapi.json", (c) => c.json(openApiDocument()));
  for (const name of OPERATION_NAMES) {
    const { method, path } = routeOf(name);
    const { input, output } = OPERATIONS[name];
    routes.on(method, path.replace(/\{(\w+)\}/g, ":$1"), async (c) => {
      const given = input.safeParse({ ...c.req.query(), ...jsonObject(await bodyText(c)), ...c.req.param() });
      if (!given.success) {
        const problems = given.error.issues.map((issue) => [...issue.path, issue.message].join(": "));
        throw new ApiError(400, `${problems.join(". ")}.`);
      }
      // Parsing drops whatever the store holds beyond what the API describes.
      return c.json(output.parse(await HANDLERS[name](app, given.data as never)));
    });
  }
  return routes;
}

function jsonObject(text: string): object {
  try {
    return z.looseObject({}).parse(JSON.parse(text || "{}"));
  } catch {
    throw new ApiError(400, "The body must be a JSON object.");
  }
}
