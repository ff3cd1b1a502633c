import { appendFileSync, copyFileSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "probot";
import { stringify } from "yaml";
import { InputError } from "../core/errors.ts";
import { packageFile } from "../system/package-files.ts";
import { ENV_FILE } from "./environment.ts";
import { appManifest } from "./manifest.ts";

/** GitHub wants a public address even for a webhook that is switched off. */
const NO_WEBHOOK = { hook_attributes: { url: "https://example.com/", active: false } };

/** Serves Probot's register-an-App page, which saves the new App's credentials in `.env`. */
export async function serveRegistration(
  env: NodeJS.ProcessEnv,
  poll: boolean,
): Promise<{ stop(): Promise<void> }> {
  if (env.NODE_ENV === "production") {
    throw new InputError(
      "Set APP_ID and PRIVATE_KEY. To register an App, run `worktrain start` once without NODE_ENV=production.",
    );
  }
  // Probot takes the manifest from the working directory, and the rest from the process's variables.
  const folder = mkdtempSync(join(tmpdir(), "worktrain-register-"));
  writeFileSync(join(folder, "app.yml"), stringify({ ...appManifest(), ...(poll ? NO_WEBHOOK : {}) }));
  copyFileSync(packageFile("package.json"), join(folder, "package.json"));
  process.chdir(folder);
  Object.assign(process.env, env, poll ? { NO_SMEE_SETUP: "true" } : {});

  const server = await run(() => undefined, { updateEnv: save });
  return {
    async stop(): Promise<void> {
      await server.stop();
      rmSync(folder, { recursive: true });
    },
  };
}

/** Probot's own writer makes the key readable to everyone, and fails on an App that has no webhook secret. */
function save(values: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const lines = Object.entries(values).flatMap(([name, value]) =>
    value ? [`${name}=${value.replaceAll("\n", "\\n")}\n`] : [],
  );
  appendFileSync(ENV_FILE, `\n${lines.join("")}`, { mode: 0o600 });
  return Object.assign(process.env, values);
}
