import { createHmac } from "node:crypto";
import { once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import examples from "@octokit/webhooks-examples";
import { expect, test } from "vitest";
import { startJourney } from "../support/journey.ts";

const MB = 1024 * 1024;

function signed({ stage }, body, name = "issues") {
  const signature = createHmac("sha256", stage.appOptions.webhookSecret).update(body).digest("hex");
  return {
    "content-type": "application/json",
    "x-github-event": name,
    "x-github-delivery": crypto.randomUUID(),
    "x-hub-signature-256": `sha256=${signature}`,
  };
}

async function post(journey, body, { name, path = "/api/github/webhooks", headers } = {}) {
  const init = { method: "POST", body, headers: { ...signed(journey, body, name), ...headers } };
  const response = await fetch(journey.stage.app.url + path, init);
  await response.arrayBuffer();
  return response.status;
}

test("all of GitHub's example payloads are taken without an error, and start nothing", async () => {
  const journey = await startJourney();
  const all = examples.flatMap(({ name, examples: payloads }) =>
    payloads.map((payload) => ({ name, payload })),
  );
  expect(all).toHaveLength(329);

  const refused = [];
  for (const { name, payload } of all) {
    // Most examples name no installation, and would be dropped unread.
    const status = await post(journey, JSON.stringify({ installation: { id: 1 }, ...payload }), { name });
    if (status !== 200) refused.push(`${name} ${payload.action}: ${status}`);
  }
  expect(refused).toEqual([]);
  await journey.settle();
  expect(journey.logs.filter(({ level }) => level >= 50)).toEqual([]);
  expect(
    journey.exchanges.filter(({ method, url }) => method !== "GET" && url.pathname.startsWith("/repos")),
  ).toEqual([]);
});

test("a webhook may be 25 MB and no more, whether or not it states its length", async () => {
  const journey = await startJourney();
  const largest = JSON.stringify({ zen: "" }).padEnd(25 * MB);
  expect(await post(journey, largest, { name: "ping" })).toBe(200);

  const refusal = async (path, headers, body) => {
    const sending = request(journey.stage.app.url + path, {
      method: "POST",
      headers: { ...signed(journey, ""), ...headers },
    });
    // It is never ended, so the answer cannot have waited for the whole body.
    sending.on("error", () => {}).write(body);
    const [response] = await once(sending, "response");
    const answer = [response.statusCode, String((await once(response, "data"))[0])];
    sending.destroy();
    return answer;
  };
  const tooLarge = [413, expect.stringContaining("at most 25 MB")];
  expect(await refusal("/", { "content-length": 25 * MB + 1 }, "{")).toEqual(tooLarge);
  expect(await refusal("/api/github/webhooks", {}, `${largest} `)).toEqual(tooLarge);
});

test("a webhook that is wrongly signed or is not JSON is refused, at either address", async () => {
  const journey = await startJourney();
  const headers = { "x-hub-signature-256": `sha256=${"0".repeat(64)}` };
  for (const path of ["/", "/api/github/webhooks"]) {
    expect(await post(journey, "{}", { path })).toBe(200);
    expect(await post(journey, "{}", { path, headers })).toBe(400);
    expect(await post(journey, "{", { path })).toBe(400);
  }
});

test("a client that keeps its connection busy does not keep the App from stopping", async () => {
  const { app } = (await startJourney()).stage;
  const socket = connect(Number(new URL(app.url).port), "127.0.0.1");
  const ask = () => socket.write("\r\nGET /healthz HTTP/1.1\r\nhost: localhost\r\n");
  // Each answer is met by the end of one request and the start of the next, so it is never idle.
  socket.on("data", ask).on("error", () => {});
  socket.write("GET /healthz HTTP/1.1\r\nhost: localhost\r\n");
  ask();
  await once(socket, "data");
  await expect(app.stop()).resolves.toBeUndefined();
});
