import { ApiError, apiClient, itemPath, type Api } from "../../api/client.ts";
import type { ItemDetail } from "../../api/schemas.ts";
import { itemName } from "../../api/wording.ts";
import { InputError, messageOf } from "../../core/errors.ts";
import { environment } from "../environment.ts";
import { Failure } from "../failure.ts";

export interface AppFlags {
  url?: string;
  json?: boolean;
}

/** The App at `--url`, or else the one that `worktrain start` runs from this folder. */
export function connect({ url }: AppFlags): Api {
  const env = environment();
  // A .env file may have come with someone else's repository, so it cannot say where the token goes.
  const address = url ?? `http://localhost:${Number(env.PORT) || 3000}`;
  if (!/^https?:\/\//.test(address) || !URL.canParse(address)) {
    throw new InputError(`--url must be the App's address, such as http://localhost:3000, not ${address}.`);
  }
  const { origin, searchParams } = new URL(address);
  const token = searchParams.get("token") ?? env.WORKTRAIN_ADMIN_TOKEN;
  if (!token)
    throw new InputError("Set WORKTRAIN_ADMIN_TOKEN to the App's, or pass the console's link as --url.");

  const call = apiClient(origin, { authorization: `Bearer ${token}` });
  return (name, input) =>
    call(name, input).catch((error: unknown) => {
      if (!(error instanceof ApiError)) {
        const cause = error instanceof Error ? (error.cause ?? error) : error;
        throw new Failure(
          `No App answers at ${origin} (${messageOf(cause) || "refused"}). Start it, or pass --url.`,
        );
      }
      if (error.status === 401) throw new InputError(`${origin} did not accept the admin token.`);
      throw [400, 404].includes(error.status) ? new InputError(error.message) : new Failure(error.message);
    });
}

/** Takes `12`, `#12`, `owner/name#12`, or the address of an issue or pull request. */
export async function fetchItem(api: Api, text: string): Promise<ItemDetail> {
  const [, repository, digits] =
    /^(?:(?:https?:\/\/[^/]+\/)?([\w.-]+\/[\w.-]+)(?:#|\/(?:issues|pull)\/)|#?)(\d+)(?:[/?#].*)?$/.exec(
      text.trim(),
    ) ?? [];
  if (!digits)
    throw new InputError(`Name an item as 12, as owner/name#12, or by its address, not as ${text}.`);
  const number = Number(digits);
  if (repository) return api("getItem", itemPath({ repository, number }));

  const { items } = await api("findItems", { number });
  const [only] = items;
  if (!only)
    throw new InputError(`WorkTrain has no record of #${number}. \`worktrain status\` lists the items.`);
  if (items.length > 1) throw new InputError(`Say which: ${items.map(itemName).join(", ")}.`);
  return api("getItem", itemPath(only));
}
