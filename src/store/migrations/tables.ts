import type { Kysely } from "kysely";

type Type = "bigint" | "integer" | "text" | "double precision";

/** A type that ends in `?` may be null. Only types that SQLite and PostgreSQL share are offered. */
export type Columns = Record<string, Type | `${Type}?`>;

export async function createTable(
  db: Kysely<unknown>,
  name: string,
  key: string[],
  columns: Columns,
): Promise<void> {
  let table = db.schema.createTable(name).addPrimaryKeyConstraint(`${name}_key`, key as never[]);
  for (const [column, type] of Object.entries(columns)) {
    table = table.addColumn(column, type.replace("?", "") as Type, (c) =>
      type.endsWith("?") ? c : c.notNull(),
    );
  }
  await table.execute();
}

export function createIndex(db: Kysely<unknown>, table: string, ...columns: string[]): Promise<void> {
  return db.schema
    .createIndex([table, ...columns].join("_"))
    .on(table)
    .columns(columns)
    .execute();
}
