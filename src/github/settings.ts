import { LRUCache } from "lru-cache";
import { CONFIG_PATHS, DEFAULT_CONFIG, MERGE_METHODS, parseConfig, type Config } from "../core/config.ts";
import type { Parsed } from "../core/errors.ts";
import type { Settings } from "../core/snapshot.ts";
import { code } from "../core/words.ts";
import { MAX_YAML_BYTES } from "../core/yaml-file.ts";
import { data, type Repo } from "./client.ts";
import { unless } from "./failures.ts";
import { branchTip } from "./git-data.ts";

/** A commit's files never change. */
const configs = new LRUCache<string, Parsed<Config>>({ max: 1000 });

/** The configuration on the default branch, and the commits that a job would start from. */
export async function readSettings(repo: Repo): Promise<Parsed<Settings>> {
  const repository = await data(repo.request("GET /repos/{owner}/{repo}", repo.at));
  const { default_branch: name, url } = repository;
  const sha = await branchTip(repo, name);
  if (!sha) return { ok: false, problems: ["The repository has no commits. Push one."] };

  const config = configs.get(`${url} ${sha}`) ?? (await readConfig(repo, sha));
  configs.set(`${url} ${sha}`, config);
  if (!config.ok) return config;

  const baseName = config.value.base_branch ?? name;
  const baseSha = baseName === name ? sha : await branchTip(repo, baseName);
  if (!baseSha)
    return { ok: false, problems: [`\`base_branch\` is ${code(baseName)}, but there is no such branch.`] };
  // GitHub leaves these out for a token that may not push.
  const allowed = {
    squash: repository.allow_squash_merge,
    merge: repository.allow_merge_commit,
    rebase: repository.allow_rebase_merge,
  };
  const value = {
    mergeMethods: MERGE_METHODS.filter((method) => allowed[method] !== false),
    config: config.value,
    defaultBranch: { name, sha },
    baseBranch: { name: baseName, sha: baseSha },
  };
  return { ok: true, value };
}

async function readConfig(repo: Repo, ref: string): Promise<Parsed<Config>> {
  for (const path of CONFIG_PATHS) {
    const route = "GET /repos/{owner}/{repo}/contents/{path}";
    const file = await unless([404], data(repo.request(route, { ...repo.at, path, ref })));
    if (!file) continue;
    if (!("content" in file) || file.size > MAX_YAML_BYTES) {
      return { ok: false, problems: [`${path}: must be a file of at most ${MAX_YAML_BYTES / 1024} KB.`] };
    }
    return parseConfig(path, Buffer.from(file.content, "base64"));
  }
  return { ok: true, value: DEFAULT_CONFIG };
}
