import { pino } from "pino";
import { Probot } from "probot";
import type { AppContext } from "../../app/context.ts";
import { readAppEnvironment, type AppEnvironment } from "../../app/environment.ts";
import { githubAccess, octokitClass } from "../../app/github-access.ts";
import { RUNNER_WORKFLOW_PATH } from "../../core/config.ts";
import { messageOf } from "../../core/errors.ts";
import { readRepositories } from "../../github/activity.ts";
import type { Repo } from "../../github/client.ts";
import {
  readAppAccess,
  readDefaultBranchFile,
  readInstallationAccess,
  type Installation,
} from "../../github/diagnosis.ts";
import { readSettings } from "../../github/settings.ts";
import { githubFetch } from "../../github/transport.ts";
import { appManifest } from "../manifest.ts";
import {
  failed,
  judgeConfig,
  judgeEvents,
  judgePermissions,
  judgeWorkflow,
  ok,
  warning,
  type Finding,
} from "./findings.ts";

type GitHub = AppContext["github"];

/** The App's variables, its registration, and each repository that it is installed on. */
export async function examineApp(env: NodeJS.ProcessEnv, { poll }: { poll: boolean }): Promise<Finding[]> {
  let options: AppEnvironment | undefined;
  try {
    options = readAppEnvironment(env);
  } catch (error) {
    return [
      failed(
        "Credentials",
        messageOf(error),
        "Correct that in .env. With --poll, no webhook secret is needed.",
      ),
    ];
  }
  if (!options) {
    const fix =
      "Run `worktrain start` to register an App, and the doctor in the same folder. With no App, pass --no-app.";
    return [failed("Credentials", "APP_ID and PRIVATE_KEY are not set", fix)];
  }
  let github: GitHub;
  try {
    github = await connect(options);
  } catch (error) {
    const detail = `${options.apiUrl} did not accept the App: ${messageOf(error)}`;
    return [
      failed("Credentials", detail, "Check APP_ID, PRIVATE_KEY, GITHUB_API_URL and this machine's clock."),
    ];
  }
  return [
    ok("Credentials", `accepted as ${github.bot.login}`),
    options.adminToken
      ? ok("Admin token", "set")
      : warning(
          "Admin token",
          "not set, so the console and the API are closed",
          "Set WORKTRAIN_ADMIN_TOKEN to a long random text.",
        ),
    ...(await examineRegistration(github, poll).catch(unreadable("App"))),
  ];
}

function connect({ appId, privateKey, apiUrl }: AppEnvironment): Promise<GitHub> {
  const log = pino({ level: "silent" });
  const request = { fetch: githubFetch() };
  return githubAccess(
    new Probot({ appId, privateKey, baseUrl: apiUrl, log, request, Octokit: octokitClass(false) }),
  );
}

function unreadable(check: string): (error: unknown) => Finding[] {
  return (error) => [
    failed(check, `GitHub answered: ${messageOf(error)}`, "Mend any failure above, and try again."),
  ];
}

async function examineRegistration(github: GitHub, poll: boolean): Promise<Finding[]> {
  const { default_permissions: permissions, default_events: events } = appManifest();
  const client = await github.client();
  const access = await readAppAccess(client);
  const installations = await readInstallationAccess(client);
  const findings = [
    judgePermissions(
      "App permissions",
      access,
      permissions,
      "Add them under Permissions & events in the App's settings.",
    ),
    ...(poll ? [] : [judgeEvents(access, events)]),
  ];
  if (installations.length === 0) {
    findings.push(
      failed(
        "Installation",
        "the App is installed nowhere",
        `Install it at ${access.html_url}/installations/new`,
      ),
    );
  }
  for (const installation of installations) {
    const check = `Installation on ${installation.account.login}`;
    const url = installation.html_url;
    if (installation.suspended_at) findings.push(failed(check, "suspended", `Unsuspend it at ${url}`));
    else {
      findings.push(
        judgePermissions(
          check,
          installation,
          permissions,
          `Once the App asks for them, accept them at ${url}`,
        ),
        ...(await examineRepositories(github, installation)),
      );
    }
  }
  return findings;
}

async function examineRepositories(github: GitHub, { id }: Installation): Promise<Finding[]> {
  const { request, graphql } = await github.client(id);
  const findings: Finding[] = [];
  for (const { owner, name } of await readRepositories({ request })) {
    const repo = { request, graphql, at: { owner, repo: name }, bot: github.bot };
    findings.push(
      ...(await examineRepository(repo, `${owner}/${name}`).catch(unreadable(`${owner}/${name}`))),
    );
  }
  return findings;
}

async function examineRepository(repo: Repo, name: string): Promise<Finding[]> {
  return [
    judgeWorkflow(`${name} workflow`, await readDefaultBranchFile(repo, RUNNER_WORKFLOW_PATH)),
    judgeConfig(`${name} config`, await readSettings(repo)),
  ];
}
