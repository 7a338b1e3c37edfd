// A data folder from before the examples had migrations, and visitors for the applications that open it.
import { chmodSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { visitor } from "tscgi/testing";
import { ROOT, tempFolder } from "../support/tools.ts";
import { PASSWORD } from "./desk-site.ts";

/** A copy of test/cases/`name`, with the variables and the cookie that go with it. */
export function storedData(name) {
  const folder = tempFolder({}, 0o700);
  cpSync(join(ROOT, "test/cases", name), folder, { recursive: true });
  chmodSync(join(folder, "sessions"), 0o700);
  const env = { DATA_DIR: folder, TSCGI_SECRET: "a secret that only this test case uses" };
  const cookie = `tscgi_session=${readFileSync(join(folder, "cookie.txt"), "utf8").trim()}`;
  return { folder, env, cookie };
}

/** Gives the visitor, with the page that the login has led to as its `page`. */
export async function logIn(script, env, name, password = PASSWORD) {
  const user = visitor(script, { env });
  await user.get("/login");
  return Object.assign(user, { page: await user.submit({ name, password }) });
}
