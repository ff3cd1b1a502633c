// The databases and other servers that CI starts beside its tests, and the ports on which they listen.
import { z } from "zod";
import { parseYamlFile } from "../../yaml-file.ts";
import type { Folder } from "../folder.ts";
import { interpolate, interpolateAll, isKnown, SECRET, type Contexts } from "./expressions.ts";
import type { Reason } from "./left-out.ts";
import type { ServiceFile } from "./workflow-file.ts";

export interface Container {
  image: string;
  env?: Record<string, string>;
  ports: string[];
  options?: string;
}

export interface Services {
  containers: Record<string, Container>;
  refused: { name: string; reason: Reason }[];
  /** What `job.services` holds in an expression. */
  context: unknown;
  /** In a job's container, a service's name is its host. On the runner, that is localhost. */
  onLoopback: (env: Record<string, string>) => Record<string, string>;
}

const USUAL_PORTS: [RegExp, number][] = [
  [/postg(res|is)|pgvector|timescale/i, 5432],
  [/mysql|mariadb/i, 3306],
  [/redis|valkey/i, 6379],
  [/mongo/i, 27017],
  [/memcached/i, 11211],
  [/rabbitmq/i, 5672],
  [/(elastic|open)search/i, 9200],
  [/couchdb/i, 5984],
  [/sqlserver|mssql/i, 1433],
];

/** The ports of the well-known servers that a text names. */
export function usualPorts(text: string): number[] {
  return USUAL_PORTS.flatMap(([name, port]) => (name.test(text) ? [port] : []));
}

/** The runner's side of a mapping such as `127.0.0.1:5433:5432/tcp`. */
export function hostPort(mapping: string): number[] {
  const port = Number(mapping.split(":").at(-2));
  return Number.isInteger(port) && port > 0 && port < 65_536 ? [port] : [];
}

export function readServices(
  files: Record<string, ServiceFile>,
  contexts: Contexts,
  inContainer: boolean,
): Services {
  const containers: Services["containers"] = {};
  const refused: Services["refused"] = [];
  for (const [name, file] of Object.entries(files)) {
    const image = interpolate(file.image, contexts);
    const env = interpolateAll(file.env, contexts);
    const listed = file.ports.length > 0 ? file.ports : usualPorts(image).map(String);
    // A lone port gets a random one on the runner, which the configuration could not name.
    const ports = listed.map((port) => interpolate(port, contexts).replace(/^(\d+)(\/tcp)?$/, "$1:$1"));
    const options = file.options && interpolate(file.options, contexts).trim();
    const container = {
      image,
      ...(Object.keys(env).length > 0 && { env }),
      ports,
      ...(options && { options }),
    };
    const text = JSON.stringify([container, interpolateAll(file.credentials, contexts)]);
    if (!isKnown(text)) refused.push({ name, reason: text.includes(SECRET) ? "secret" : "unknown" });
    else if (image) containers[name] = container;
  }
  const portsOf = ({ ports }: Container): Record<string, unknown> =>
    Object.fromEntries(
      ports.map((mapping) => [parseInt(mapping.split(":").at(-1) ?? ""), hostPort(mapping)[0]]),
    );
  const hosts = inContainer ? Object.keys(containers) : [];
  const local = (name: string, value: string): string =>
    value.replace(/(?<=@|\/\/)[\w-]+(?=[:/]|$)(?![^/]*@)|^[\w-]+(?=:\d|$)/, (host, at: number) =>
      hosts.includes(host) && (at > 0 || /HOST|SERVER|ADDR/i.test(name)) ? "localhost" : host,
    );
  return {
    containers,
    refused,
    context: Object.fromEntries(
      Object.entries(containers).map(([name, each]) => [name, { ports: portsOf(each) }]),
    ),
    onLoopback: (env) =>
      Object.fromEntries(Object.entries(env).map(([name, value]) => [name, local(name, value)])),
  };
}

const composePort = z.union([
  z.object({ published: z.coerce.string() }).transform(({ published }) => `${published}:`),
  z.coerce.string(),
]);
const composeSchema = z.object({
  services: z.record(z.string(), z.object({ ports: z.array(composePort).catch([]) })).catch({}),
});

/** The ports that a command on the runner opens: by Docker, by Compose, or by starting a system service. */
export function portsOpenedBy(command: string, folder: Folder): number[] {
  const words = command.split(/\s+/);
  const valuesOf = (flag: RegExp): string[] => words.filter((_word, at) => flag.test(words[at - 1] ?? ""));
  if (/\b(systemctl|service)\b.*\b(re)?start\b/.test(command)) return usualPorts(command);
  if (!/\bdocker[ -]compose\b/.test(command))
    return /\bdocker run\b/.test(command) ? valuesOf(/^(-p|--publish)$/).flatMap(hostPort) : [];
  const named = valuesOf(/^(-f|--file)$/);
  const usual = folder.names.filter((name) => /^(docker-)?compose(\.override)?\.ya?ml$/.test(name));
  const services = (named.length > 0 ? named : usual).flatMap((name) => {
    const parsed = parseYamlFile(name, new TextEncoder().encode(folder.text(name)), composeSchema);
    return parsed.ok ? Object.entries(parsed.value.services) : [];
  });
  const started = services.filter(([name]) => words.includes(name));
  return (started.length > 0 ? started : services)
    .flatMap(([, { ports }]) => ports)
    .flatMap((mapping) => hostPort(mapping.replace(/\$\{\w+:?-(\d+)\}/g, "$1")));
}
