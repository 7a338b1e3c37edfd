import start from "sql.js";

export default async () => {
  const db = new (await start()).Database();
  db.run("create table t (n integer); insert into t values (20), (22)");
  return db.exec("select sum(n) from t");
};
