import { LRUCache } from "lru-cache";

const API_VERSION = "2022-11-28";
const TIMEOUT_MS = 120_000;
const CACHE_BYTES = 48 * 1024 * 1024;

interface Cached {
  etag: string;
  body: string;
  headers: Headers;
}

/** A `fetch` for Octokit that pins the API version and makes every read conditional: a 304 costs no quota. */
export function githubFetch(send: typeof fetch = fetch): typeof fetch {
  const cache = new LRUCache<string, Cached>({
    maxSize: CACHE_BYTES,
    sizeCalculation: ({ body }) => body.length + 1000,
  });
  return async (url, init = {}) => {
    const headers = new Headers(init.headers);
    headers.set("x-github-api-version", API_VERSION);
    // An ETag belongs to the token that got it.
    const key = `${headers.get("authorization") ?? ""} ${url instanceof Request ? url.url : url.toString()}`;
    const cached = init.method === "GET" ? cache.get(key) : undefined;
    if (cached) headers.set("if-none-match", cached.etag);

    const response = await send(url, {
      ...init,
      headers,
      signal: init.signal ?? AbortSignal.timeout(TIMEOUT_MS),
    });
    if (cached && response.status === 304) {
      cached.headers.set("date", response.headers.get("date") ?? "");
      return new Response(cached.body, { headers: cached.headers });
    }
    const etag = response.headers.get("etag");
    const isJson = response.headers.get("content-type")?.includes("json");
    if (init.method !== "GET" || response.status !== 200 || !etag || !isJson) return response;
    const body = await response.text();
    cache.set(key, { etag, body, headers: new Headers(response.headers) });
    return new Response(body, { headers: response.headers });
  };
}
