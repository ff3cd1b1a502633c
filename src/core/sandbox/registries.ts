// Which settings of package registries are safe to hand to a repository's commands, and which parts are secret.

const MIRRORS = [
  /^npm_config_(registry|@.+:registry|disturl|cafile|strict_ssl)$/i,
  /^(YARN_REGISTRY|YARN_NPM_REGISTRY_SERVER|BUN_CONFIG_REGISTRY|pnpm_config_registry|JSR_URL)$/,
  /^(COREPACK_(NPM_REGISTRY|INTEGRITY_KEYS)|NODEJS_ORG_MIRROR|ELECTRON_MIRROR|PLAYWRIGHT_DOWNLOAD_HOST)$/,
  /^(PIP_((EXTRA_)?INDEX_URL|TRUSTED_HOST)|PIPENV_PYPI_MIRROR|PDM_PYPI_URL|POETRY_REPOSITORIES_\w+_URL)$/,
  /^UV_((EXTRA_)?INDEX_URL|(DEFAULT_)?INDEX|INSECURE_HOST|NATIVE_TLS|PYTHON_INSTALL_MIRROR)$/,
  /^GO(PROXY|NOPROXY|PRIVATE|SUMDB|NOSUMDB|INSECURE)$/,
  /^(RUSTUP_(DIST_SERVER|UPDATE_ROOT)|CARGO_REGISTRIES_\w+_(INDEX|PROTOCOL))$/,
  /^(BUNDLE_MIRROR__.+|HEX_(MIRROR|CDN|BUILDS_URL)|MVNW_REPOURL)$/,
];

const NPMRC_MIRROR = /^\s*(registry|@[^:=]+:registry|disturl|cafile|strict-ssl)\s*=/;
/** Such a line names a variable, as `actions/setup-node` writes it, and holds no secret itself. */
const NPMRC_LOGIN = /^\s*\/\/\S+:(_authToken|_auth|_password|username)\s*=\s*"?\$\{\w+\}"?\s*$/;
const USER_INFO = /\/\/([^/\s@]+)@/g;
const SECRET_SETTING = /(?:token|password|secret|_auth)\w*["']?(?:\s*[=:>]\s*|\s+)["']?([^\s"'<]+)/gi;

/** A login in a URL, or a query, where a token may be. */
export function holdsCredential(value: string): boolean {
  return /\/\/[^/\s]*@|\/\/\S*\?/.test(value);
}

/** The variables that name a mirror and hold no credential. */
export function mirrorVariables(env: Record<string, string | undefined>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(env).flatMap(([name, value]) =>
      value !== undefined && MIRRORS.some((mirror) => mirror.test(name)) && !holdsCredential(value)
        ? [[name, value]]
        : [],
    ),
  );
}

/** The lines of an `.npmrc` that say where packages are, and those that name a variable for the login. */
export function readNpmrc(text: string): { mirrors: string[]; logins: string[] } {
  const lines = text.split(/\r?\n/);
  return {
    mirrors: lines.filter((line) => NPMRC_MIRROR.test(line) && !holdsCredential(line)),
    logins: lines.filter((line) => NPMRC_LOGIN.test(line)),
  };
}

/** The passwords in a text's URLs, or the user where there is none, also as a `Basic` header holds them. */
function urlSecrets(text: string): string[] {
  return [...text.matchAll(USER_INFO)].flatMap(([, login = ""]) => {
    const password = login.slice(login.indexOf(":") + 1);
    return [login, decoded(login), password, decoded(password)];
  });
}

/** The tokens and passwords in the text of a settings file. */
export function settingSecrets(text: string): string[] {
  const values = [...text.matchAll(SECRET_SETTING)].map(([, value = ""]) => value);
  return [...urlSecrets(text), ...values.filter((value) => !value.startsWith("${"))];
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
