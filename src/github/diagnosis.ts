import { z } from "zod";
import { allPages, data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";

// What `worktrain doctor` reads.

const accessSchema = z.object({
  permissions: z.record(z.string(), z.string()),
  events: z.array(z.string()),
  html_url: z.string(),
});

export type Access = z.output<typeof accessSchema>;

const installationSchema = accessSchema.extend({
  id: z.coerce.number(),
  account: z.object({ login: z.string() }).catch({ login: "an enterprise" }),
  suspended_at: z.string().nullable(),
});

export type Installation = z.output<typeof installationSchema>;

/** What the App asks for. An installation has it only once its owner has accepted. */
export async function readAppAccess(app: Pick<Repo, "request">): Promise<Access> {
  return accessSchema.parse(await data(app.request("GET /app")));
}

export async function readInstallationAccess(app: Pick<Repo, "request">): Promise<Installation[]> {
  const installations = await allPages((page) => data(app.request("GET /app/installations", page)));
  return z.array(installationSchema).parse(installations);
}

export async function readDefaultBranchFile(repo: Repo, path: string): Promise<Uint8Array | undefined> {
  const route = "GET /repos/{owner}/{repo}/contents/{path}";
  const file = await unless([404], data(repo.request(route, { ...repo.at, path })));
  return file && "content" in file ? Buffer.from(file.content, "base64") : undefined;
}
