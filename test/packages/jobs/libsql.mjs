import { createClient } from "@libsql/client";

export default async () => {
  const db = createClient({ url: ":memory:" });
  await db.executeMultiple("create table t (n integer); insert into t values (20), (22)");
  const { rows } = await db.execute("select sum(n) as n from t");
  db.close();
  return rows;
};
