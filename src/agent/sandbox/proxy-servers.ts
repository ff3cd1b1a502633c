// The sandbox library's proxy, without its manager, which keeps the state of one sandbox in globals.
import type { Server } from "node:http";
import { matchesDomainPatternWithPort } from "@anthropic-ai/sandbox-runtime/dist/sandbox/domain-pattern.js";
import { createHttpProxyServer } from "@anthropic-ai/sandbox-runtime/dist/sandbox/http-proxy.js";
import {
  canonicalizeHost,
  isValidHost,
  resolveParentProxy,
} from "@anthropic-ai/sandbox-runtime/dist/sandbox/parent-proxy.js";
import { createResolvedAddressGuard } from "@anthropic-ai/sandbox-runtime/dist/sandbox/resolved-address-guard.js";
import { machineProxy } from "../../system/proxy.ts";

/** Lets through only these domains, and none whose name leads to the machine itself. */
export function filteringProxy(allowedDomains: string[]): Server {
  const guard = createResolvedAddressGuard({ allowedDomains, deniedDomains: [] });
  return createHttpProxyServer({
    filter: (port, host) =>
      isValidHost(host) &&
      allowedDomains.some((domain) =>
        matchesDomainPatternWithPort(canonicalizeHost(host) ?? host, port, domain),
      ),
    lookupFor: (port) => guard.lookupFor(port),
    parentProxy: resolveParentProxy(machineProxy()),
  });
}

/** Passes everything on to the machine's proxy, for a client that logs in as `srt` with this token. */
export function relayProxy(token: string): Server {
  return createHttpProxyServer({
    filter: (_port, host) => isValidHost(host),
    parentProxy: resolveParentProxy(machineProxy()),
    proxyAuthToken: token,
  });
}
