import { isSameHost, webOrigin } from "../../core/checkout/submodules.ts";

/** Where a repository is fetched from. */
export interface Source {
  url: string;
  token?: string | undefined;
  /** A clone on this machine, whose submodules and LFS content are used before any server's. */
  clone?: string | undefined;
}

/** The source of something that a repository refers to. The token goes to no other host. */
export function sourceAt(url: string, from: Source): Source {
  return { url, token: isSameHost(url, from.url) ? from.token : undefined };
}

export function authorization(token: string): string {
  return `Basic ${Buffer.from(`x-access-token:${token}`).toString("base64")}`;
}

/** In the environment of one process, the token reaches no file and no command line. */
export function withToken({ url, token }: Source): NodeJS.ProcessEnv {
  return token ? setting(`http.${url}.extraHeader`, `Authorization: ${authorization(token)}`) : {};
}

/** For an address that may redirect: git would send a header on to the next host, but asks a helper by host. */
export function withTokenIfAsked({ url, token }: Source): NodeJS.ProcessEnv {
  const origin = webOrigin(url);
  if (!token || !origin) return {};
  const helper = '!answer() { echo username=x-access-token; echo "password=$FETCH_TOKEN"; }; answer';
  return { ...setting(`credential.${origin}.helper`, helper), FETCH_TOKEN: token };
}

function setting(key: string, value: string): NodeJS.ProcessEnv {
  return { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: key, GIT_CONFIG_VALUE_0: value };
}
