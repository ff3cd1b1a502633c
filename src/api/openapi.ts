import { z } from "zod";
import { OPERATIONS } from "./operations.ts";
import { BASE_PATH, OPERATION_NAMES, routeOf, type OperationName } from "./routes.ts";

export function openApiDocument(): object {
  const paths: Record<string, object> = {};
  for (const name of OPERATION_NAMES) {
    const { method, path } = routeOf(name);
    paths[path] = { ...paths[path], [method.toLowerCase()]: describe(name) };
  }
  return {
    openapi: "3.1.0",
    info: { title: "WorkTrain", version: "1", description: "Watch and steer a WorkTrain App." },
    servers: [{ url: BASE_PATH }],
    security: [{ adminToken: [] }],
    components: { securitySchemes: { adminToken: { type: "http", scheme: "bearer" } } },
    paths,
  };
}

function describe(name: OperationName): object {
  const { summary, input, output } = OPERATIONS[name];
  const { method, inPath } = routeOf(name);
  const fields = Object.entries<z.ZodType>(input.shape);
  const inBody = fields.filter(([field]) => method === "POST" && !inPath.includes(field));
  const parameters = fields
    .filter((entry) => !inBody.includes(entry))
    .map(([field, type]) => ({
      name: field,
      in: inPath.includes(field) ? "path" : "query",
      required: !type.safeParse(undefined).success,
      schema: jsonSchema(type),
    }));
  return {
    operationId: name,
    summary,
    parameters,
    ...(inBody.length > 0 && { requestBody: json(z.strictObject(Object.fromEntries(inBody))) }),
    responses: {
      200: { description: "Done", ...json(output) },
      default: { description: "Refused, with the reason", ...json(z.object({ error: z.string() })) },
    },
  };
}

function json(type: z.ZodType): object {
  return { content: { "application/json": { schema: jsonSchema(type) } } };
}

/** As an input, an object's schema allows more fields, which leaves room to add some. */
function jsonSchema(type: z.ZodType): object {
  return { ...z.toJSONSchema(type, { io: "input" }), $schema: undefined };
}
