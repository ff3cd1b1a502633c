const SCP_LIKE = /^(?:[^@/]+@)?([^:/]+):(?!:|\/\/)\/?(.+)$/;

/** What `.gitmodules`, given as git lists it, says of the submodule at a path. */
export function declaredSubmodule(
  settings: ReadonlyMap<string, string>,
  path: string,
): { name: string; url: string; isUnwanted: boolean } | undefined {
  for (const [key, value] of settings) {
    const name = /^submodule\.(.+)\.path$/s.exec(key)?.[1];
    if (name === undefined || value.replace(/\/$/, "") !== path) continue;
    const setting = (field: string): string => settings.get(`submodule.${name}.${field}`) ?? "";
    return { name, url: setting("url"), isUnwanted: setting("update") === "none" };
  }
  return undefined;
}

/**
 * Where to fetch a submodule from, given its `url` in .gitmodules and the address of the repository that holds it.
 * A job has no SSH key, so every address becomes HTTP(S). A folder is accepted only with `allowFolders`.
 */
export function submoduleUrl(url: string, parent: string, allowFolders: boolean): string | undefined {
  if (/^\.\.?\//.test(url)) {
    const resolved = new URL(url, `${parent.startsWith("/") ? "file://" : ""}${parent.replace(/\/$/, "")}/`);
    return resolved.href.replace(/\/$/, "");
  }
  if (/^(\/|file:\/\/)/.test(url)) return allowFolders ? url : undefined;
  if (/^https?:\/\//i.test(url)) return URL.canParse(url) ? url : undefined;
  const [, host, path] =
    /^(?:ssh|git|git\+ssh):\/\/(?:[^@/]+@)?([^:/]+)(?::\d+)?\/(.+)$/.exec(url) ?? SCP_LIKE.exec(url) ?? [];
  if (!host || !path) return undefined;
  const own = webOrigin(parent);
  const https = `${own && new URL(own).hostname === host ? own : `https://${host}`}/${path}`;
  return URL.canParse(https) ? https : undefined;
}

/** The scheme, host and port of an HTTP(S) address. */
export function webOrigin(url: string): string | undefined {
  return /^https?:/i.test(url) && URL.canParse(url) ? new URL(url).origin : undefined;
}

export function isSameHost(one: string, other: string): boolean {
  return webOrigin(one) !== undefined && webOrigin(one) === webOrigin(other);
}
