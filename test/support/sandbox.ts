import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { connect, createServer as createSocketServer } from "node:net";
import { onTestFinished } from "vitest";
import { openSandbox } from "../../src/agent/sandbox/sandbox.ts";
import { describeRun } from "../../src/agent/tools/commands.ts";
import { scratch, writeFiles } from "./repository.ts";

export const LIMITS = { timeoutMs: 120_000 };

/** A sandbox with one checkout, and `another` for more. Each runner gives what its command printed. */
export async function startSandbox({ files = {}, open = openSandbox, ...policy } = {}) {
  const sandbox = await open({ allowedDomains: [], hidden: [], readable: [], settings: {}, ...policy });
  onTestFinished(() => sandbox.close());
  const another = () => {
    const place = { tree: scratch(), home: scratch(), tmp: scratch() };
    writeFiles(place.tree, files);
    const shell = sandbox.shell(place);
    onTestFinished(() => shell.stop());
    const run = (command, options) => shell.run(command, { ...LIMITS, writable: true, ...options });
    return {
      place,
      shell,
      run: (command, options) => run(command, options).then(describeRun),
      setUp: (command, { trusted = false } = {}) =>
        shell.setUp({ trusted }, (run) => run(command, LIMITS)).then(describeRun),
    };
  };
  return { ...another(), another };
}

/** A Unix socket of the machine's that answers with a word. */
export async function startSocket(path, word) {
  const server = createSocketServer((client) => client.on("error", () => {}).end(`${word}\n`));
  await once(server.listen(path), "listening");
  onTestFinished(() => void server.close());
  return server;
}

/** A proxy that sends every request to one loopback server, whatever host it names, and notes who asked for what. */
export async function startProxy(origin) {
  const { port } = new URL(origin);
  const seen = [];
  const note = ({ url, headers }) => {
    const login = Buffer.from(headers["proxy-authorization"]?.split(" ")[1] ?? "", "base64");
    seen.push(`${url} ${login}`.trim());
  };
  const server = createServer((request, response) => {
    note(request);
    const upstream = httpRequest(`${origin}${new URL(request.url).pathname}`, (answer) =>
      answer.pipe(response),
    );
    request.pipe(upstream);
  }).on("connect", (request, client) => {
    note(request);
    const upstream = connect(port, "127.0.0.1", () => client.write("HTTP/1.1 200 OK\r\n\r\n"));
    client.pipe(upstream).pipe(client);
    for (const socket of [client, upstream]) socket.on("error", () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return { host: `127.0.0.1:${server.address().port}`, seen };
}
