import { withoutSecrets } from "../../core/secrets.ts";
import { clip } from "../../core/words.ts";

/** GitHub takes 65,536 characters for a body and 65,535 bytes for a check's summary. This fits both. */
const MAX_BODY_BYTES = 65_000;

export function marker(name: string): string {
  return `<!-- worktrain:${name} -->`;
}

/** The marker comes first, where no quoted text can stand. */
export function marked(name: string, body: string): string {
  return `${marker(name)}\n${postable(body)}`;
}

/** Quoted logs, patches and errors are not made inert, so secrets are masked here too. */
export function postable(body: string): string {
  return clip(withoutSecrets(body), MAX_BODY_BYTES);
}
