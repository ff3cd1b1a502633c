import { readFileSync, statSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join } from "node:path";
import { mirrorVariables, readNpmrc, settingSecrets } from "../../core/sandbox/registries.ts";
import { masker } from "../../core/secrets.ts";
import { credentialRefusal, type WorkspaceSettings } from "../../core/workspace-settings.ts";
import { machineProxy, proxyEnvironment } from "../../system/proxy.ts";
import { Halt } from "../halt.ts";
import { homeEnvironment } from "./home.ts";
import type { Purpose } from "./session.ts";
import type { Place } from "./shell.ts";
import { toolchainEnvironment } from "./toolchains.ts";

type Variables = Record<string, string>;

/** What a repository's settings take from the job's environment. */
export interface JobVariables {
  /** From `env`. */
  plain: Variables;
  /** From `pass_env`. */
  passed: Variables;
  mirrors: Variables;
  /** The mirrors of the job's `.npmrc`, as a file for each home. */
  npmrc: string;
  /** Its lines that take a login from `setup_env`. */
  npmLogins: string;
  /** Whatever among those may be a path, such as a mirror's certificate. Commands may read it. */
  paths: string[];
  /** For the set-up of a trusted tree: the variables, the files that they name, and what is secret in both. */
  setUp: Variables;
  secretFiles: string[];
  secrets: string[];
}

/** Throws if the job lacks a variable that the settings name, or if one would hand on the job's own `secrets`. */
export function jobVariables(settings: WorkspaceSettings, jobSecrets: readonly string[] = []): JobVariables {
  const passed = named("pass_env", settings.passEnv);
  const setUp = named("setup_env", settings.setupEnv);
  const mask = masker(jobSecrets);
  const alias = Object.entries(passed).find(([, value]) => mask(value) !== value)?.[0];
  if (alias) {
    const detail = `\`sandbox.pass_env\` names \`${alias}\`, which holds a secret of the job. Take it off that list.`;
    throw new Halt("misconfigured", detail);
  }
  const unasked = Object.entries(process.env).filter(([name]) => !(name in setUp));
  const mirrors = mirrorVariables(Object.fromEntries(unasked));
  const npmrc = readNpmrc(textOf(npmrcPath()) ?? "");
  const logins = npmrc.logins.filter((line) => Object.keys(setUp).some((name) => line.includes(`{${name}}`)));
  return {
    plain: settings.env ?? {},
    passed,
    mirrors,
    paths: [
      ...Object.values({ ...mirrors, ...passed }),
      ...npmrc.mirrors.map((line) => line.slice(line.indexOf("=") + 1).trim()),
    ],
    npmrc: npmrc.mirrors.map((line) => `${line}\n`).join(""),
    npmLogins: logins.map((line) => `${line}\n`).join(""),
    setUp,
    secretFiles: Object.values(setUp).filter((value) => textOf(value) !== undefined),
    secrets: setUpSecrets(settings),
  };
}

/** What must be masked of `setup_env`. For a variable that names a file, that is in the file. */
export function setUpSecrets({ setupEnv = [] }: WorkspaceSettings): string[] {
  return setupEnv.flatMap((name) => {
    const value = process.env[name]?.trim() ?? "";
    const text = textOf(value)?.trim();
    if (text === undefined) return [value, ...settingSecrets(value)];
    const isOneSecret = /^[^=\s]+=*$|PRIVATE KEY-----/.test(text);
    return isOneSecret ? [text] : settingSecrets(text);
  });
}

/** An allow-list: whatever else the job was given, commands never see it. */
export function commandEnvironment(
  inside: Place,
  variables: JobVariables,
  { purpose, withSecrets }: { purpose: Purpose; withSecrets: boolean },
): Variables {
  const toolchains = toolchainEnvironment();
  // The search tool must work whatever the repository has installed or set.
  if (purpose === "inspect") return { ...toolchains, HOME: inside.home, TMPDIR: inside.tmp };
  const env: Variables = {
    ...toolchains,
    ...variables.mirrors,
    TMPDIR: inside.tmp,
    CI: "true",
    COREPACK_ENABLE_DOWNLOAD_PROMPT: "0",
    COREPACK_ENABLE_AUTO_PIN: "0",
    ...(purpose === "set-up" ? { npm_config_audit: "false", npm_config_fund: "false" } : {}),
    ...homeEnvironment(inside.home, toolchains.PATH ?? ""),
    ...variables.passed,
  };
  const places: Variables = { HOME: inside.home, PWD: inside.tree, PATH: env.PATH ?? "" };
  for (const [name, value] of Object.entries(variables.plain)) {
    env[name] = value.replace(
      /\$(?:(HOME|PWD|PATH)\b|\{(HOME|PWD|PATH)\})/g,
      (_all, bare?: string, braced?: string) => places[bare ?? braced ?? ""] ?? "",
    );
  }
  return withSecrets ? { ...env, ...variables.setUp } : env;
}

/** The variables of this machine that a job on a simulated runner needs, to run as it would on a real one. */
export function variablesForRunner({ passEnv = [], setupEnv = [] }: WorkspaceSettings): Variables {
  const proxy = machineProxy();
  const listed = [...passEnv, ...setupEnv].flatMap((name) => {
    const value = process.env[name];
    return value === undefined ? [] : [[name, value] as const];
  });
  return {
    ...toolchainEnvironment(),
    ...mirrorVariables(process.env),
    ...(proxy && proxyEnvironment(proxy)),
    NPM_CONFIG_USERCONFIG: npmrcPath(),
    ...Object.fromEntries(listed),
  };
}

function named(key: "pass_env" | "setup_env", names: readonly string[] = []): Variables {
  return Object.fromEntries(
    names.map((name) => {
      const [value, refusal] = [process.env[name], credentialRefusal(name)];
      if (refusal) throw new Halt("misconfigured", `\`sandbox.${key}\` ${refusal}.`);
      // Actions passes a secret that is not set as an empty one.
      if (value !== undefined && (value !== "" || key === "pass_env")) return [name, value];
      throw new Halt(
        "misconfigured",
        `\`sandbox.${key}\` names \`${name}\`, which ${value === "" ? "is empty in this job" : "this job does not have"}. ` +
          "Set it under `env` in the WorkTrain step of the runner workflow, or take it off that list.",
      );
    }),
  );
}

function npmrcPath(): string {
  return process.env.NPM_CONFIG_USERCONFIG ?? process.env.npm_config_userconfig ?? join(homedir(), ".npmrc");
}

function textOf(path: string): string | undefined {
  try {
    return isAbsolute(path) && statSync(path).isFile() ? readFileSync(path, "utf8") : undefined;
  } catch {
    return undefined;
  }
}
