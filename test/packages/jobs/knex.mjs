import knex from "knex";

export default async () => {
  const db = knex({ client: "better-sqlite3", connection: { filename: ":memory:" }, useNullAsDefault: true });
  await db.schema.createTable("t", (table) => table.integer("n"));
  await db("t").insert([{ n: 20 }, { n: 22 }]);
  const rows = await db("t").sum({ n: "n" });
  await db.destroy();
  return rows;
};
