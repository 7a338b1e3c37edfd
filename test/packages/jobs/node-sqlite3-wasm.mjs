import sqlite from "node-sqlite3-wasm";

export default async () => {
  const db = new sqlite.Database();
  db.exec("create table t (n integer); insert into t values (20), (22)");
  return db.get("select sum(n) as n from t");
};
