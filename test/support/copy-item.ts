import { sql } from "kysely";

/** Copies a stored item, with its rows in these tables, under the `count` numbers that follow `after`. */
export async function copyItem(
  db,
  { repo_id, number },
  count,
  { after = number, tables = ["items", "jobs", "events"] } = {},
) {
  for (const { name, columns } of await db.introspection.getTables()) {
    if (!tables.includes(name)) continue;
    const values = columns.map(({ name: column }) => {
      if (column === "number") return `${after} + n`;
      return ["at", "updated_at", "pull_number"].includes(column)
        ? `${column} + ${column === "pull_number" ? after + count : 0} + n`
        : column;
    });
    await sql
      .raw(
        `with recursive copies(n) as (select 1 union all select n + 1 from copies where n < ${count})
         insert into ${name} select ${values.join()} from ${name}, copies where repo_id = ${repo_id} and number = ${number}`,
      )
      .execute(db);
  }
}
