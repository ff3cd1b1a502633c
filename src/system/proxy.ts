export const LOOPBACK_HOSTS = "localhost,127.0.0.1,::1,0.0.0.0";

export interface ProxySettings {
  http?: string | undefined;
  https?: string | undefined;
  /** Hosts that are reached directly. The loopback always is. */
  noProxy: string;
}

/** The HTTP proxy that the usual variables name, if any. A SOCKS proxy is not used. */
export function machineProxy(env: NodeJS.ProcessEnv = process.env): ProxySettings | undefined {
  const read = (name: string): string | undefined => env[name.toLowerCase()] || env[name] || undefined;
  const url = (name: string): string | undefined => {
    const value = read(name);
    if (value === undefined) return undefined;
    const full = value.includes("://") ? value : `http://${value}`;
    if (URL.canParse(full)) return /^https?:/i.test(full) ? full : undefined;
    // The value is left out, because it may hold a password.
    throw new Error(`${name} must be the URL of an HTTP proxy, such as http://proxy.example.com:3128.`);
  };
  const [http, https, others] = [url("HTTP_PROXY"), url("HTTPS_PROXY"), read("NO_PROXY")];
  if ((!http && !https) || others === "*") return undefined;
  return { http, https, noProxy: others ? `${others},${LOOPBACK_HOSTS}` : LOOPBACK_HOSTS };
}

/** The variables by which other programs find a proxy. Java reads none, and takes options instead. */
export function proxyEnvironment({ http, https, noProxy }: ProxySettings): Record<string, string> {
  const env: Record<string, string> = { NO_PROXY: noProxy, no_proxy: noProxy };
  const direct = noProxy.split(/[,\s]+/).flatMap((host) => [host, `*.${host.replace(/^\*?\./, "")}`]);
  const java = [
    `-Dhttp.nonProxyHosts=${direct.join("|")}`,
    "-Daether.connector.http.useSystemProperties=true",
  ];
  for (const [scheme, url] of Object.entries({ http, https })) {
    if (url === undefined) continue;
    env[`${scheme}_proxy`] = env[`${scheme.toUpperCase()}_PROXY`] = url;
    const { hostname, port, protocol } = new URL(url);
    java.push(`-D${scheme}.proxyHost=${hostname}`);
    java.push(`-D${scheme}.proxyPort=${port || (protocol === "https:" ? 443 : 80)}`);
  }
  return { ...env, JAVA_TOOL_OPTIONS: java.join(" ") };
}

/** Sends this process's `fetch`, and so its calls to models and to GitHub, through the machine's proxy. */
export async function fetchThroughProxy(): Promise<void> {
  const proxy = machineProxy();
  // Loaded late, so that a machine with no proxy does not wait for it.
  if (proxy) (await import("./proxy-dispatcher.ts")).dispatchThrough(proxy);
}
