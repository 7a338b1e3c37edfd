import { gt, sql } from "drizzle-orm";
import { drizzle } from "drizzle-orm/better-sqlite3";
import { integer, sqliteTable } from "drizzle-orm/sqlite-core";

export default async () => {
  const [db, table] = [drizzle(":memory:"), sqliteTable("t", { n: integer() })];
  db.run(sql`create table t (n integer)`);
  await db.insert(table).values([{ n: 20 }, { n: 22 }]);
  return db.select().from(table).where(gt(table.n, 21));
};
