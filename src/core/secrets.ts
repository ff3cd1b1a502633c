const MASK = "***";
/** Masking anything shorter would spoil ordinary text, and protect nothing. */
const SHORTEST_SECRET = 8;

/** Only shapes that their issuers made recognisable: a guess from entropy would refuse ordinary hashes. */
const SHAPES: [kind: string, shape: RegExp][] = [
  ["a GitHub token", /\b(?:gh[pousr]_[A-Za-z0-9]{36,}|github_pat_\w{60,}|ghs_\d{1,20}_eyJ[\w.-]{40,})/g],
  ["an Anthropic key", /\bsk-ant-[a-z]{2,10}\d\d-[\w-]{80,}/g],
  ["an OpenAI key", /\bsk-[\w-]{20,200}T3BlbkFJ[\w-]{20,}/g],
  ["an AWS key", /\b(?:AKIA|ASIA)(?![A-Z2-7]{9}EXAMPLE)[A-Z2-7]{16}\b/g],
  ["a Google API key", /\bAIza[\w-]{35}(?![\w-])/g],
  ["a Slack token", /\bxox[abprs]-\d{10,15}-[A-Za-z0-9-]{20,}/g],
  ["a Slack webhook", /hooks\.slack\.com\/services\/T[A-Z0-9]{8,12}\/B[A-Z0-9]{8,12}\/[A-Za-z0-9]{24}/g],
  ["a Linear key", /\blin_api_[A-Za-z0-9]{40}\b/g],
  ["an npm token", /\bnpm_[A-Za-z0-9]{36}\b/g],
  ["a Stripe key", /\b[rs]k_live_[A-Za-z0-9]{24,}/g],
  [
    "a private key",
    /-----BEGIN [A-Z ]{0,20}PRIVATE KEY(?: BLOCK)?-----(?:[\s\\rn]{1,40}[A-Z][\w-]{1,20}: [^\r\n\\]{1,80}){0,3}[\s\\rn]{1,40}[A-Za-z0-9+/]{40}[\w+/=\s\\]*/g,
  ],
];

/** Docs show where a key goes with a run of one character. */
const PLACEHOLDER = /x{12}|0{12}/i;

/** The first thing that looks like a secret in a file's new content and was not in its old content. */
export function addedSecret(
  after: Uint8Array,
  before?: Uint8Array,
): { kind: string; line: number } | undefined {
  const [text, old] = [asciiIn(after), asciiIn(before)];
  for (const [kind, shape] of SHAPES) {
    const known = new Set(old.match(shape));
    for (const { 0: found, index } of text.matchAll(shape)) {
      if (!known.has(found) && !PLACEHOLDER.test(found))
        return { kind, line: text.slice(0, index).split("\n").length };
    }
  }
  return undefined;
}

/** Without its zero bytes, a secret reads the same in UTF-16 as in any other encoding. */
function asciiIn(content: Uint8Array = new Uint8Array()): string {
  return Buffer.from(content).toString("latin1").replaceAll("\0", "");
}

/** Masks whatever looks like a secret, whoever it belongs to. */
export function withoutSecrets(text: string): string {
  return SHAPES.reduce(
    (masked, [, shape]) => masked.replace(shape, (found) => (PLACEHOLDER.test(found) ? found : MASK)),
    text,
  );
}

/** Masks these secrets, as they are and as JSON, a URL, hex or base64 would hold them. */
export function masker(secrets: readonly string[]): (text: string) => string {
  const forms = secretForms(secrets);
  return (text) => forms.reduce((masked, form) => masked.replaceAll(form, MASK), text);
}

/** Each way in which these secrets may be written, the longest first. */
export function secretForms(secrets: readonly string[]): string[] {
  const forms = new Set(secrets.filter(({ length }) => length >= SHORTEST_SECRET).flatMap(encodings));
  return [...forms].sort((a, b) => b.length - a.length);
}

function encodings(secret: string): string[] {
  const bytes = Buffer.from(secret);
  // Base64 works on groups of three bytes, so inside a longer text a secret has one of three forms.
  const base64 = [0, 1, 2].map((skipped) =>
    bytes.toString("base64", skipped, bytes.length - ((bytes.length - skipped) % 3)),
  );
  return [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret),
    bytes.toString("hex"),
    ...base64,
  ];
}

/** A copy of plain data with every string in it masked. */
export function maskedCopy<T>(data: T, mask: (text: string) => string): T {
  return JSON.parse(JSON.stringify(data), (_key, value: unknown) =>
    typeof value === "string" ? mask(value) : value,
  ) as T;
}
