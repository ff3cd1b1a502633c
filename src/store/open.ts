import { migrate } from "./migrations/index.ts";
import { postgresStore } from "./postgres.ts";
import { sqliteStore } from "./sqlite.ts";
import type { OnError, Store, StorePlace } from "./store.ts";

/** Takes the store as it is, whatever its version. */
export async function claimStore(place: StorePlace, onError?: OnError): Promise<Store> {
  return place.databaseUrl ? postgresStore(place.databaseUrl, onError) : sqliteStore(place.dataDirectory);
}

/** Takes the store and brings it up to date. */
export async function openStore(place: StorePlace, onError?: OnError): Promise<Store> {
  const store = await claimStore(place, onError);
  try {
    await migrate(store.db);
    return store;
  } catch (error) {
    await store.close();
    throw error;
  }
}
