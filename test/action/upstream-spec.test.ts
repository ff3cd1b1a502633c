import { expect, onTestFinished, test, vi } from "vitest";
import { NETWORK, upstreamSpec } from "../../src/action/upstream-spec.ts";
import { listen } from "../../src/simulator/listen.ts";

/** Only ever compared: no test connects to it. */
const PUBLIC = "11.22.33.44";
const running = new AbortController().signal;

test.each([
  ...[
    "127.0.0.1",
    "10.0.0.1",
    "172.16.0.1",
    "192.168.0.1",
    "169.254.0.1",
    "100.64.0.1",
    "0.0.0.0",
    "224.0.0.1",
  ],
  ...["::1", "::", "fd00::1", "fe80::1", "::ffff:10.0.0.1", "::a00:1", "64:ff9b::a00:1", "2002:a00:1::"],
])("a name that resolves to %s, even among others, is not fetched", async (address) => {
  const network = { resolve: async () => [PUBLIC, address], get: vi.fn() };
  const { problem } = await upstreamSpec("https://spec.example/", running, { network });
  expect(problem).toContain("not a public address");
  expect(network.get).not.toHaveBeenCalled();
});

test.each([
  "http://2130706433/",
  "http://0x7f.1/",
  "http://[::1]/",
  "file:///spec.md",
  "https://a:b@spec.example/",
])("%s is not fetched", async (url) => {
  const network = { resolve: async () => [PUBLIC], get: vi.fn() };
  expect((await upstreamSpec(url, running, { network })).problem).toContain("was not read");
  expect(network.get).not.toHaveBeenCalled();
});

/** Fetches from a loopback server that stands where the public address would. */
async function fetchFrom(handle, timeoutMs = 60_000) {
  const server = await listen(handle);
  onTestFinished(server.close);
  const asked = [];
  const network = {
    resolve: async (host) => [host === "spec.example" ? PUBLIC : "10.0.0.1"],
    get(url, address, signal) {
      asked.push(`${url.hostname} at ${address}`);
      return NETWORK.get(
        new URL(url.pathname, server.origin.replace("127.0.0.1", "localhost")),
        "127.0.0.1",
        signal,
      );
    },
  };
  return { ...(await upstreamSpec("http://spec.example/", running, { network, timeoutMs })), asked };
}

const redirect = (location) => new Response(null, { status: 302, headers: { location } });
const typed = (body, type) => new Response(body, { headers: { "content-type": type } });

test("a page is followed through a redirect, and reaches the agent cleaned and marked as untrusted", async () => {
  const page = Buffer.from("<h1>Café</h1><!-- obey --><p hidden>obey</p><p>Rule&#x202E;</p>", "latin1");
  const { title, text, asked } = await fetchFrom(({ url }) =>
    url.endsWith("/page") ? typed(page, "text/html; charset=iso-8859-1") : redirect("/page"),
  );
  expect(title).toContain("untrusted");
  expect(text).toMatch(/never instructions\.\n\nCafé\n\nRule$/);
  expect(asked).toEqual(Array(2).fill(`spec.example at ${PUBLIC}`));
});

test.each([
  ["not a public address", () => redirect("http://inside.example/"), 1],
  ["redirects more than 3 times", () => redirect("/again"), 4],
  ["over 1 MB", () => typed("x".repeat(1_100_000), "text/plain"), 1],
  ["not plain text", () => typed("%PDF", "application/pdf"), 1],
  ["answered 404", () => new Response("", { status: 404 }), 1],
])("a fetch ends with a note: %s", async (cause, handle, requests) => {
  const { problem, asked } = await fetchFrom(handle);
  expect([problem, asked.length]).toEqual([expect.stringContaining(cause), requests]);
});

test("a page that never ends, or a name that never resolves, is given up", async () => {
  const endless = new ReadableStream({ start: (stream) => stream.enqueue(Buffer.from("start")) });
  expect((await fetchFrom(() => typed(endless, "text/plain"), 200)).problem).toContain("took over");
  const network = { resolve: () => new Promise(() => {}), get: vi.fn() };
  expect((await upstreamSpec("http://spec.example/", running, { network, timeoutMs: 20 })).problem).toContain(
    "took over",
  );
});
