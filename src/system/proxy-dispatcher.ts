import {
  resolveParentProxy,
  selectParentProxyUrl,
  shouldBypassParentProxy,
} from "@anthropic-ai/sandbox-runtime/dist/sandbox/parent-proxy.js";
import { Agent, Pool, ProxyAgent, setGlobalDispatcher, type Dispatcher } from "undici";
import type { ProxySettings } from "./proxy.ts";

/** Routes `fetch` by the rules of the sandbox's filtering proxy. Unlike undici's own, they know ranges in NO_PROXY. */
export function dispatchThrough(proxy: ProxySettings): void {
  const routes = resolveParentProxy(proxy);
  if (!routes) return;
  const factory = (origin: string | URL, options: object): Dispatcher => {
    const { hostname, protocol } = new URL(origin);
    const through = shouldBypassParentProxy(routes, hostname)
      ? undefined
      : selectParentProxyUrl(routes, { isHttps: protocol === "https:" });
    return through ? new ProxyAgent(through.href) : new Pool(origin, options);
  };
  setGlobalDispatcher(new Agent({ factory }));
}
