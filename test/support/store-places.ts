import { afterAll } from "vitest";
import { hasPostgres, Postgres } from "./postgres.ts";
import { scratch } from "./repository.ts";

/** For each database at hand, makes the options of an empty store. PostgreSQL lasts until the file's tests end. */
export function storePlaces() {
  let cluster;
  afterAll(async () => (await cluster)?.destroy());
  return {
    SQLite: () => ({ dataDirectory: scratch() }),
    ...(hasPostgres() && {
      PostgreSQL: async () => ({ databaseUrl: await (await (cluster ??= Postgres.create())).newDatabase() }),
    }),
  };
}
