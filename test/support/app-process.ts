import { fork } from "node:child_process";
import { once } from "node:events";
import { buildSync } from "esbuild";
import { packageFile } from "../../src/system/package-files.ts";

export const WEBHOOK_SECRET = "a dummy secret";

/** Builds a file of `test` into one that Node can run. Each worker has its own. */
export function runnable(path) {
  const outfile = packageFile(
    ".cache",
    `built-${process.env.VITEST_POOL_ID ?? 0}`,
    `${path.replace(/\W/g, "-")}.js`,
  );
  const entryPoints = [packageFile("test", path)];
  buildSync({ entryPoints, outfile, bundle: true, packages: "external", platform: "node", format: "esm" });
  return outfile;
}

const ENTRY = runnable("support/app-entry.ts");

/** An App for a simulated GitHub. By default it does not pause between writes. */
export class AppProcess {
  output = "";

  constructor({ world, privateKey }, options, entry = ENTRY) {
    const all = {
      appId: world.app.id,
      privateKey,
      webhookSecret: WEBHOOK_SECRET,
      apiUrl: world.origin,
      host: "127.0.0.1",
      port: 0,
      createLabels: false,
      throttle: false,
      ...options,
    };
    const env = { PATH: process.env.PATH, APP_OPTIONS: JSON.stringify(all) };
    this.child = fork(entry, { env, execArgv: [], silent: true });
    for (const stream of [this.child.stdout, this.child.stderr])
      stream.on("data", (chunk) => (this.output += chunk));
    this.exited = Promise.all([once(this.child, "exit"), once(this.child.stderr, "end")]).then(
      ([[code]]) => code,
    );
    this.ready = new Promise((resolve, reject) => {
      this.child.once("message", (url) => resolve((this.url = url)));
      void this.exited.then(() => reject(new Error(`The App did not start:\n${this.output}`)));
    });
  }

  /** Where GitHub sends this process's webhooks. */
  get webhooks() {
    return { url: `${this.url}/api/github/webhooks`, secret: WEBHOOK_SECRET };
  }

  /** The process's `resourceUsage()`. */
  async usage() {
    this.child.send("usage");
    return (await once(this.child, "message"))[0];
  }

  /** Gives the exit code. */
  end(signal) {
    this.child.kill(signal);
    return this.exited;
  }
}
