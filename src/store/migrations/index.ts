import { Migrator, type Kysely, type Migration } from "kysely";
import type { Tables } from "../schema.ts";
import * as initial from "./001-initial.ts";
import * as controls from "./002-controls.ts";

/** A released migration never changes. Add a new one after it. */
const MIGRATIONS: Record<string, Migration> = { "001-initial": initial, "002-controls": controls };

export async function migrate(db: Kysely<Tables>): Promise<void> {
  const provider = { getMigrations: () => Promise.resolve(MIGRATIONS) };
  const { error } = await new Migrator({ db, provider }).migrateToLatest();
  if (error)
    throw new Error("The store could not be brought up to date. Is it from a newer WorkTrain?", {
      cause: error,
    });
}
