import type { Given, Output } from "./operations.ts";
import { BASE_PATH, routeOf, type OperationName } from "./routes.ts";

/** A refusal that the caller can act on. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export type Api = <Name extends OperationName>(name: Name, input: Given<Name>) => Promise<Output<Name>>;

/** The client of both the command line and the console. */
export function apiClient(origin: string, headers: Record<string, string>): Api {
  return async <Name extends OperationName>(name: Name, input: Given<Name>) => {
    const { method, path, inPath } = routeOf(name);
    const given = new Map(
      Object.entries(input as Record<string, string | number | undefined>).flatMap(([key, value]) =>
        value === undefined ? [] : [[key, String(value)] as const],
      ),
    );
    const rest = Object.fromEntries([...given].filter(([key]) => !inPath.includes(key)));
    const filled = path.replace(/\{(\w+)\}/g, (_, key: string) => encodeURIComponent(given.get(key) ?? ""));
    const query = method === "POST" ? "" : `?${new URLSearchParams(rest).toString()}`;
    const response = await fetch(origin + BASE_PATH + filled + query, {
      method,
      headers: { ...headers, "content-type": "application/json" },
      body: method === "POST" ? JSON.stringify(rest) : null,
      redirect: "error",
      signal: AbortSignal.timeout(120_000),
    });
    const body = (await response.json().catch(() => undefined)) as { error?: unknown } | undefined;
    if (response.ok && body) return body as Output<Name>;
    const fallback = `The answer (${response.status}) is not from a WorkTrain App.`;
    throw new ApiError(response.status, typeof body?.error === "string" ? body.error : fallback);
  };
}

/** Names an item as the API's paths do. */
export function itemPath({ repository, number }: { repository: string; number: number }): Given<"getItem"> {
  const [owner = "", repo = ""] = repository.split("/");
  return { owner, repo, number };
}
