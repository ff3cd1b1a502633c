import { createHash } from "node:crypto";
import type { Context, Hono } from "hono";
import { z } from "zod";
import { authenticate, authorise, type Access } from "./auth.ts";
import { ApiError, found } from "./errors.ts";
import type { Actor } from "./state.ts";
import { fullName, type Act, type World } from "./world.ts";

export interface Call {
  world: World;
  actor: Actor;
  url: URL;
  param: (name: string) => string;
  query: (name: string) => string | undefined;
  body: <T>(schema: z.ZodType<T>) => T;
  /** Cuts a list to the page asked for, and adds the Link header. */
  page: <T>(items: readonly T[]) => T[];
}

export type RepoCall = Call & Act;

/** A JSON body, which is sent with 200, or a whole response. */
type Answer = object | Response;

export function created(body: object): Response {
  return Response.json(body, { status: 201 });
}

export function accepted(body: object): Response {
  return Response.json(body, { status: 202 });
}

export function noContent(): Response {
  return new Response(null, { status: 204 });
}

export class Router {
  constructor(
    readonly hono: Hono,
    readonly world: World,
  ) {}

  /** A route such as `GET /app`. `{name}` takes one segment, and `{+name}` may hold slashes. */
  global(route: string, handle: (call: Call) => Answer): void {
    const [method = "", path = ""] = route.split(" ");
    this.hono.on(
      method,
      path.replace(/\{(\+?)(\w+)\}/g, (_all, many, name: string) => (many ? `:${name}{.+}` : `:${name}`)),
      async (c) => {
        const text = await c.req.text();
        const headers = new Headers();
        const call = this.call(c, text, headers);
        const { rateLimits } = this.world;
        try {
          if (rateLimits.exhausted(call.actor)) throw new ApiError(403, "API rate limit exceeded");
          const answer = handle(call);
          c.res = answer instanceof Response ? answer : conditional(c, answer, headers);
          return c.res;
        } finally {
          if (c.res.status !== 304) rateLimits.spend(call.actor);
          for (const [name, value] of rateLimits.headers(call.actor)) c.res.headers.set(name, value);
        }
      },
    );
  }

  /** A route under `/repos/{owner}/{repo}`. */
  repo(route: string, access: Access, handle: (call: RepoCall) => Answer): void {
    this.global(route.replace(/ |$/, " /repos/{owner}/{repo}"), (call) => {
      const act = {
        ...call,
        repo: found(this.world.findRepository(call.param("owner"), call.param("repo"))),
      };
      authorise(act, access);
      const moved =
        fullName(act.repo).toLowerCase() !== `${call.param("owner")}/${call.param("repo")}`.toLowerCase();
      return moved ? redirect(act, route.startsWith("GET") ? 301 : 307) : handle(act);
    });
  }

  private call(c: Context, text: string, headers: Headers): Call {
    return {
      world: this.world,
      actor: authenticate(this.world, c.req.header("authorization")),
      url: new URL(c.req.url),
      param: (name) => c.req.param(name) ?? "",
      query: (name) => c.req.query(name),
      body: (schema) => parseBody(schema, text),
      page: (items) => {
        const size = Math.min(Number(c.req.query("per_page")) || 30, 100);
        const page = Number(c.req.query("page")) || 1;
        const last = Math.ceil(items.length / size);
        const link = (rel: string, number: number): void => {
          const url = new URL(c.req.url);
          url.searchParams.set("page", String(number));
          headers.append("link", `<${url.href}>; rel="${rel}"`);
        };
        if (page < last) {
          link("next", page + 1);
          link("last", last);
        }
        return items.slice((page - 1) * size, page * size);
      },
    };
  }
}

function redirect({ url, repo }: RepoCall, status: 301 | 307): Response {
  const location = url.href.replace(/\/repos\/[^/]+\/[^/?]+/, `/repositories/${repo.id}`);
  return Response.json({ message: "Moved Permanently", url: location }, { status, headers: { location } });
}

function parseBody<T>(schema: z.ZodType<T>, text: string): T {
  let json: unknown;
  try {
    json = JSON.parse(text || "{}");
  } catch {
    throw new ApiError(400, "Problems parsing JSON");
  }
  const parsed = schema.safeParse(json);
  if (!parsed.success) throw new ApiError(422, `Invalid request.\n\n${z.prettifyError(parsed.error)}`);
  return parsed.data;
}

function conditional(c: Context, body: object, headers: Headers): Response {
  if (c.req.method !== "GET") return Response.json(body, { headers });
  const json = JSON.stringify(body);
  // An ETag is bound to the token that asked.
  const etag = `W/"${createHash("sha1")
    .update(`${c.req.header("authorization") ?? ""}${json}`)
    .digest("hex")}"`;
  headers.set("etag", etag);
  headers.set("content-type", "application/json; charset=utf-8");
  return c.req.header("if-none-match") === etag
    ? new Response(null, { status: 304, headers })
    : new Response(json, { headers });
}
