// Drives the real webhook handler, sweep, reconciler, outbox and store on a virtual clock.
// A storm of people's actions and faults comes first, then a calm in which everything must come to rest.
import { readFileSync } from "node:fs";
import { vi } from "vitest";
import { sweep } from "../../src/app/sweep.ts";
import { receiveWebhooks } from "../../src/app/webhooks.ts";
import { serveWake } from "../../src/app/worker.ts";
import { githubHandler } from "../../src/simulator/api.ts";
import { registerApp } from "../../src/simulator/github.ts";
import { Webhooks } from "../../src/simulator/webhooks.ts";
import { World } from "../../src/simulator/world.ts";
import { nextWake } from "../../src/store/wakes.ts";
import { packageFile } from "../../src/system/package-files.ts";
import { MemoryGit } from "../support/memory-git.ts";
import { AppProcess } from "./app.ts";
import { Ci } from "./ci.ts";
import { History } from "./history.ts";
import { looseIssues } from "./loose-issues.ts";
import { Landings } from "./merges/landings.ts";
import { BrokenPromise, must } from "./must.ts";
import { People } from "./people.ts";
import { Random } from "./random.ts";
import { Runners } from "./runners.ts";
import { Store } from "./store.ts";

/** Each fault's chance wherever it can strike. A seed has about half of them, so that none hides the rest. */
export const FAULTS = {
  "webhook dropped": 0.5,
  "webhook doubled": 0.2,
  "webhook out of order": 0.5,
  "5xx on a read": 0.01,
  "5xx before a write": 0.08,
  "5xx after a write": 0.1,
  "connection lost after a write": 0.05,
  "rate limit": 0.003,
  "secondary rate limit": 0.03,
  "stale read": 0.15,
  "expired token": 0.005,
  "run never starts": 0.06,
  "run is cancelled": 0.05,
  "missing artifact": 0.08,
  "expired artifact": 0.06,
  "corrupt artifact": 0.06,
  "files that were not tested": 0.1,
  "crash at the store": 0.002,
  "crash before a request": 0.01,
  "crash after a write": 0.08,
  "hours of downtime": 0.01,
  "someone acts during a look": 0.02,
  "a push just before a write": 0.4,
  "the base moves just before a merge": 0.3,
  "CI is flaky": 0.15,
  "CI is cancelled and started anew": 0.15,
  "store is emptied": 0.004,
  "store is restored": 0.008,
};

const MINUTE = 60_000;
const MAX_CALM_STEPS = 3000;
const SWEEPS_BEFORE_A_NIGHT = 8;
const NIGHT = 8 * 60 * MINUTE;
const RUNNER_WORKFLOW = readFileSync(packageFile("templates", "worktrain.yml"), "utf8");
const { app: MANIFEST } = registerApp();

let simulations = 0;

const isIdle = (possible) => Object.values(possible).every((weight) => weight === 0);

/**
 * Runs one seed. Gives its trace, the faults that struck, the deeds and outcomes that were seen, how many pull requests the App merged, and
 * the promise that was broken, if any. `spoil` may change a request on its way to GitHub.
 */
export async function simulate(seed, { spoil, story = looseIssues } = {}) {
  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse("2026-06-01T00:00:00Z") });
  const sim = new Simulation(seed, story, spoil);
  try {
    await sim.run();
  } catch (error) {
    if (!(error instanceof BrokenPromise)) throw new Error(`Seed ${seed} could not run.`, { cause: error });
    sim.broken = error.message;
  } finally {
    vi.useRealTimers();
  }
  const merged = sim.repo.issues.filter(({ pull }) => pull?.merge?.by.type === "Bot").length;
  return { trace: sim.trace, struck: sim.struck, seen: sim.seen, broken: sim.broken, merged };
}

class Simulation {
  trace = [];
  struck = new Set();
  seen = new Set();
  habits = new Set();
  store = new Store(this);
  db = this.store.db;
  limitedUntil = 0;
  sweepMs = 5 * MINUTE;
  #deliveries = [];
  #sweepAt = 0;

  constructor(seed, story, spoil = (_url, request) => request) {
    const random = (this.random = new Random(seed));
    this.spoil = spoil;
    this.faults = new Set(Object.keys(FAULTS).filter(() => random.chance(0.5)));
    this.story = story(this);
    this.config = this.story.config;
    // The App caches by address, and a replay must not find what an earlier run left. Nothing connects to it.
    const origin = `http://127.0.0.1:${10_000 + (simulations++ % 50_000)}`;
    this.world = new World({ origin, directory: "", app: MANIFEST, now: Date.now });
    const files = {
      ...this.story.files,
      ".github/worktrain.yml": JSON.stringify(this.config),
      ".github/workflows/worktrain.yml": RUNNER_WORKFLOW,
    };
    this.repo = this.world.addRepository("acme/widgets", new MemoryGit(files));
    this.handler = githubHandler(this.world);
    new Webhooks(this.world).filter = (delivery) => this.#post(delivery);
    this.history = new History(this);
    this.landings = new Landings(this);
    this.ci = new Ci(this);
    this.people = new People(this);
    this.runners = new Runners(this);
    this.app = new AppProcess(this);
  }

  async run() {
    await this.store.reset();
    const { config, story, habits } = this;
    this.note(JSON.stringify({ config, ci: story.ci, habits: [...habits] }));
    await this.story.begin();
    for (let step = 0; step < this.story.stormSteps; step++)
      await this.#step(await this.#possibleSteps(), true);

    this.note("The faults stop.");
    this.faults.clear();
    for (let step = 0, sweeps = 0, quietSweeps = 0; quietSweeps < 2; step++) {
      if (step > MAX_CALM_STEPS) throw new BrokenPromise("Nothing is lost: the App never came to rest.");
      const possible = await this.#possibleSteps();
      if (possible.sweep || isIdle(possible)) await this.story.tend();
      const quiet = possible.sweep && !(await this.#busy());
      if (possible.sweep) {
        // A wait for tomorrow's budget would otherwise take hundreds of sweeps.
        if (++sweeps % SWEEPS_BEFORE_A_NIGHT === 0 && !possible.runner && !possible.ci) this.pass(NIGHT);
      }
      if ((await this.#step(possible, false)) === "sweep") quietSweeps = quiet ? quietSweeps + 1 : 0;
    }
    await this.story.checkAtRest();
  }

  /** Records that a deed was done, or that an outcome occurred. */
  saw(name) {
    this.seen.add(name);
  }

  note(text) {
    this.trace.push(`${new Date().toISOString().slice(11, 21)} ${text.replaceAll(this.world.origin, "")}`);
  }

  pass(ms) {
    vi.setSystemTime(Date.now() + ms);
  }

  /** Whether this fault strikes now. */
  fault(name) {
    const strikes = this.faults.has(name) && this.random.chance(FAULTS[name]);
    if (strikes) this.struck.add(name);
    if (strikes && !/^(webhook|stale)/.test(name)) this.note(`  FAULT: ${name}`);
    return strikes;
  }

  async github(url, request) {
    const response = await this.handler(new Request(url, this.spoil(url, request)));
    if (response.status === 500)
      this.simulatorError ??= new Error(`${url}: ${await response.clone().text()}`);
    return response;
  }

  /** The world does not stand still between two of the App's requests. */
  async meanwhile({ method, url }) {
    if (this.fault("someone acts during a look")) {
      await this.story.act();
      if (this.#deliveries.length > 0) await this.#deliver();
    }
    if (method !== "GET" && this.story.hostile) this.people.raceWith(url);
  }

  #post(delivery) {
    const copies = this.fault("webhook dropped") ? 0 : this.fault("webhook doubled") ? 2 : 1;
    for (let copy = 0; copy < copies; copy++) this.#deliveries.push(delivery);
    return false;
  }

  #deliver() {
    const index = this.fault("webhook out of order")
      ? this.random.between(0, this.#deliveries.length - 1)
      : 0;
    return receiveWebhooks(this.app.context, this.#deliveries.splice(index, 1));
  }

  /** The steps that can be taken now, with their weights. */
  async #possibleSteps() {
    this.wake = await nextWake(this.db, this.repo.id, Date.now());
    return {
      look: this.wake ? 8 : 0,
      webhooks: this.#deliveries.length > 0 ? 8 : 0,
      runner: this.runners.movable.length > 0 ? 5 : 0,
      ci: this.ci.unfinished.length > 0 ? 3 : 0,
      sweep: Date.now() >= this.#sweepAt ? 8 : 0,
    };
  }

  async #step(possible, storm) {
    const step = this.random.weighted({ ...possible, person: storm ? 2 : 0, wait: isIdle(possible) ? 3 : 0 });
    this.note(step);
    this.app.beginStep();
    try {
      await this.#take(step);
    } catch (error) {
      // The sweep may fail with GitHub. Anything else fails only with the process.
      if (!this.app.crashed && !(step === "sweep" && error.status)) throw error;
    }
    for (let seen; seen !== this.app.idle;) await (seen = this.app.idle);
    if (this.simulatorError) throw this.simulatorError;
    must(!this.app.looping, "Every loop and every bill is bounded", "a look never ended.");
    if (this.fault("hours of downtime")) {
      this.pass(this.random.between(60, 200) * MINUTE);
      this.#deliveries = [];
      this.app.crashed = true;
    }
    this.story.check();
    if (this.story.hostile && (await this.store.mayBeLost())) this.app.crashed = true;
    if (this.app.crashed) [this.app, this.#sweepAt] = [new AppProcess(this), 0];
    return step;
  }

  async #take(step) {
    switch (step) {
      case "look":
        return serveWake(this.app.context, this.wake);
      case "webhooks":
        for (let count = this.random.between(1, 12); count > 0 && this.#deliveries.length > 0; count--)
          await this.#deliver();
        return;
      case "sweep":
        this.#sweepAt = Date.now() + this.sweepMs;
        return sweep(this.app.context);
      case "runner":
        this.pass(this.random.between(0, 20_000));
        return this.runners.step();
      case "ci":
        this.pass(this.random.between(0, 20_000));
        return this.ci.step(this.random.pick(this.ci.unfinished));
      case "person":
        this.pass(this.random.between(0, 5000));
        return this.story.act();
      case "wait": {
        const wake = await nextWake(this.db, this.repo.id, this.#sweepAt);
        return vi.setSystemTime(wake?.due_at ?? this.#sweepAt);
      }
    }
  }

  /** Whether anything is still to happen without a person. An item that waits for one may go on polling. */
  async #busy() {
    const wakes = await this.db.selectFrom("wakes").selectAll().execute();
    const items = await this.db.selectFrom("items").select(["number", "rest"]).execute();
    const forPerson = items.filter(({ rest }) => JSON.parse(rest)?.person).map(({ number }) => number);
    const owed = await this.db.selectFrom("effects").select("key").where("status", "=", "pending").execute();
    return (
      wakes.some(
        ({ number, failures, due_at }) =>
          failures > 0 || due_at <= Date.now() - 1 || !forPerson.includes(number),
      ) ||
      owed.length + this.#deliveries.length + this.runners.movable.length + this.ci.unfinished.length > 0 ||
      Date.now() < this.limitedUntil + this.sweepMs
    );
  }
}
