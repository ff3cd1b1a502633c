// A throwaway PostgreSQL cluster on loopback. Tests never use a server that is already running.
import { execFileSync, spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import pg from "pg";
import { vi } from "vitest";
import { listen } from "../../src/simulator/listen.ts";
import { available } from "./needs.ts";

const DEBIAN = "/usr/lib/postgresql";
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
const bin = [
  ...versions.map((version) => join(DEBIAN, version, "bin")),
  ...process.env.PATH.split(delimiter),
].find((folder) => existsSync(join(folder, "initdb")));

export const hasPostgres = () => available("PostgreSQL", !bin && "install its server package");

/** PostgreSQL refuses to run as root. */
function account() {
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"]));
  return process.getuid() === 0 ? { uid: id("-u"), gid: id("-g") } : {};
}

export async function freePort() {
  const { origin, close } = await listen(() => new Response());
  await close();
  return Number(new URL(origin).port);
}

export class Postgres {
  #directory = mkdtempSync(join(tmpdir(), "worktrain-pg-"));
  #password = randomBytes(12).toString("hex");
  #as = { ...account(), cwd: this.#directory, env: {} };
  #databases = 0;
  #port;
  #server;

  static async create() {
    const cluster = new Postgres();
    cluster.#initialise();
    cluster.#port = await freePort();
    await cluster.start();
    return cluster;
  }

  #initialise() {
    if (this.#as.uid) chownSync(this.#directory, this.#as.uid, this.#as.gid);
    writeFileSync(join(this.#directory, "password"), this.#password);
    const flags = "-D data -U worktrain --pwfile password -A password -E UTF8 --no-locale --no-sync";
    execFileSync(join(bin, "initdb"), flags.split(" "), this.#as);
  }

  #url(database) {
    return `postgres://worktrain:${this.#password}@127.0.0.1:${this.#port}/${database}`;
  }

  async start() {
    const flags = ["-D", "data", "-h", "127.0.0.1", "-p", String(this.#port), "-k", "", "-F"];
    this.#server = spawn(join(bin, "postgres"), flags, { ...this.#as, stdio: "ignore" });
    await vi.waitFor(() => query(this.#url("postgres"), "select 1"), { timeout: 60_000 });
  }

  async stop() {
    if (this.#server.kill("SIGINT")) await once(this.#server, "exit");
  }

  /** The URL of a new, empty database. */
  async newDatabase() {
    const name = `test_${++this.#databases}`;
    await query(this.#url("postgres"), `create database ${name}`);
    return this.#url(name);
  }

  async destroy() {
    await this.stop();
    rmSync(this.#directory, { recursive: true, force: true });
  }
}

export async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return (await client.query(text)).rows;
  } finally {
    await client.end();
  }
}
