import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { git } from "../../system/git.ts";

export const CHECKOUT_INPUTS = { ref: "", path: "", token: "${{ github.token }}", "fetch-depth": "1" };

/** Stands in for `actions/checkout`. It fetches over HTTP with the job's token, as the real one does. */
export async function checkOut(
  inputs: Record<string, string>,
  env: Record<string, string>,
  signal: AbortSignal | undefined,
): Promise<void> {
  const { ref = "", path = "", token = "", "fetch-depth": depth = "" } = inputs;
  const { GITHUB_WORKSPACE = "", GITHUB_API_URL = "", GITHUB_REPOSITORY = "", GITHUB_SHA = "" } = env;
  const options = { cwd: join(GITHUB_WORKSPACE, path), signal };
  await mkdir(options.cwd, { recursive: true });
  const remote = `${GITHUB_API_URL.replace("//", `//x-access-token:${token}@`)}/${GITHUB_REPOSITORY}.git`;
  await git(["init", "--quiet", "--template="], options);
  await git(
    ["fetch", "--quiet", ...(depth === "0" ? [] : [`--depth=${depth}`]), "--", remote, ref || GITHUB_SHA],
    options,
  );
  await git(["checkout", "--quiet", "--force", "FETCH_HEAD"], options);
}
