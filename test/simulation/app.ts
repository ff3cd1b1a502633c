// One life of the App, from its start to a crash, with a store and a network that can fail it.
import { Octokit } from "@octokit/core";

/** How far a read may trail a write. The outbox waits longer than this before it looks again. */
const LAG_MS = 4000;
/** The list that the sweep reads trails further. */
const LIST_LAG_MS = 50_000;
/** Queries and requests. An ordinary look makes a few hundred at most. */
const MAX_CALLS_IN_A_STEP = 5000;
const HOUR = 3_600_000;

const failure = (status, message, headers) => Response.json({ message }, { status, headers });

export class AppProcess {
  crashed = false;
  looping = false;
  /** Requests go one at a time, so that their order never depends on the event loop. */
  idle = Promise.resolve();
  #tokens = new Map();
  #lastAnswers = new Map();
  /** When this step began, and what the App has read in it. */
  #step = { at: 0, calls: 0, reads: [] };

  constructor(sim) {
    this.sim = sim;
    const note = (fields, message) =>
      sim.note(`  #${fields.number}: ${message} ${fields.error ?? fields.err ?? ""}`);
    const plugin = {
      transformQuery: ({ node }) => (this.#mayCrash("crash at the store"), node),
      transformResult: async ({ result }) => result,
    };
    this.context = {
      db: sim.db.withPlugin(plugin),
      log: { debug() {}, info: note, warn: note, error: note },
      now: Date.now,
      sweepMs: sim.sweepMs,
      github: {
        bot: { login: sim.world.app.user.login, appId: sim.world.app.id },
        client: async (installation) => this.#client(installation),
      },
    };
  }

  beginStep() {
    this.#step = { at: Date.now(), calls: 0, reads: [] };
  }

  /**
   * The App cannot know of what has happened since this time: its last read of such an address, or else the
   * start of its look, less what a stale answer may trail by.
   */
  blindSince(address) {
    const { at } = this.#step.reads.findLast(({ path }) => address?.test(path)) ?? this.#step;
    return at - (this.sim.faults.has("stale read") ? LAG_MS : 0);
  }

  /** Once it has crashed, whatever code is still running can reach nothing. */
  #mayCrash(fault) {
    this.looping ||= ++this.#step.calls > MAX_CALLS_IN_A_STEP;
    this.crashed ||= this.looping || this.sim.fault(fault);
    if (this.crashed) throw new Error("The App has crashed.");
  }

  #client(installation) {
    const fetch = (url, init) => {
      const answer = this.idle.then(() => this.#send(installation, url, init));
      this.idle = answer.catch(() => {});
      return answer;
    };
    return new Octokit({ baseUrl: this.sim.world.origin, request: { fetch } });
  }

  /** Signing for a token is most of a seed's cost, so tokens come straight from the simulator. */
  #token(installation) {
    const { world, repo } = this.sim;
    const { app } = world;
    if (!this.#tokens.has(installation)) {
      const actor = installation
        ? {
            kind: "installation",
            app,
            permissions: app.permissions,
            repositories: [repo.id],
            installation: repo.installation,
          }
        : { kind: "app" };
      this.#tokens.set(
        installation,
        world.issueToken({ ...actor, user: app.user }, installation && 3 * HOUR),
      );
    }
    const token = this.#tokens.get(installation);
    if (this.sim.fault("expired token")) world.tokens.delete(token);
    return token;
  }

  async #send(installation, url, { method, body, headers }) {
    const { sim } = this;
    this.#mayCrash("crash before a request");
    sim.pass(sim.random.between(20, 200));
    await sim.meanwhile({ method, url });

    const request = {
      method,
      body,
      headers: { ...headers, authorization: `token ${this.#token(installation)}` },
    };
    const writes = method !== "GET" && !/^\{"query":"\s*query/.test(body);
    const refusal = this.#refusal(writes);
    if (!refusal && writes) sim.landings.beforeWrite(url, body);
    if (!refusal && !writes)
      this.#step.reads.push({ path: decodeURIComponent(new URL(url).pathname), at: Date.now() });
    const response =
      refusal ?? (await (method === "GET" ? this.#read(url, request) : sim.github(url, request)));
    if (writes || !response.ok) sim.note(`  ${method} ${new URL(url).pathname}: ${response.status}`);
    if (response.status === 401) this.#tokens.delete(installation);
    if (!writes) return response;

    this.#mayCrash("crash after a write");
    if (sim.fault("connection lost after a write")) throw new TypeError("fetch failed");
    return sim.fault("5xx after a write") ? failure(502, "Bad Gateway") : response;
  }

  #refusal(writes) {
    const { sim } = this;
    if (sim.fault("rate limit")) sim.limitedUntil = Date.now() + sim.random.between(5, 600) * 1000;
    if (Date.now() < sim.limitedUntil) {
      const reset = String(Math.ceil(sim.limitedUntil / 1000));
      return failure(403, "API rate limit exceeded", {
        "x-ratelimit-remaining": "0",
        "x-ratelimit-reset": reset,
      });
    }
    if (writes && sim.fault("secondary rate limit"))
      return failure(403, "You have exceeded a secondary rate limit.", { "retry-after": "60" });
    return sim.fault(writes ? "5xx before a write" : "5xx on a read")
      ? failure(503, "Unavailable")
      : undefined;
  }

  /** A stale read repeats an answer of a moment ago, or leaves the newest entries out of a list. */
  async #read(url, request) {
    const { sim } = this;
    const stale = sim.fault("stale read");
    const lag = /\/issues\?.*sort=/.test(url) ? LIST_LAG_MS : LAG_MS;
    const last = this.#lastAnswers.get(url);
    const repeats = stale && last?.at > Date.now() - lag;
    const response = repeats ? undefined : await sim.github(url, request);
    if (response?.status === 302) return sim.github(response.headers.get("location"), {});
    if (!sim.faults.has("stale read") || (response && !isJson(response))) return response;

    const answer = repeats
      ? last
      : { at: Date.now(), text: await response.text(), headers: response.headers };
    this.#lastAnswers.set(url, answer);
    if (stale) sim.note(`  stale: ${url}`);
    const text = stale && !repeats ? withoutNewest(answer.text, Date.now() - lag) : answer.text;
    return new Response(text, { headers: answer.headers });
  }
}

const isJson = ({ status, headers }) => status === 200 && headers.get("content-type").includes("json");

function withoutNewest(text, since) {
  // GitHub's times are rounded down, so nothing older than the lag is ever hidden.
  const isNew = (entry) => Date.parse(entry.created_at ?? entry.submitted_at ?? entry.started_at) > since;
  const json = JSON.parse(text);
  const list = json.workflow_runs ?? json.check_runs ?? json;
  if (Array.isArray(list)) list.splice(0, list.length, ...list.filter((entry) => !isNew(entry)));
  return JSON.stringify(json);
}
