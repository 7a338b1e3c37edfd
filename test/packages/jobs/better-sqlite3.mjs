import Database from "better-sqlite3";

export default async () => {
  const db = new Database(":memory:");
  db.exec("create table t (n integer); insert into t values (20), (22)");
  return db.prepare("select sum(n) as n from t").get();
};
