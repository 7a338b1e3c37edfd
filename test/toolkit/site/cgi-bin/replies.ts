// Sets a key in the session, and then answers in the way that `how` names.
import { setTimeout as sleep } from "node:timers/promises";
import { HttpError } from "tscgi";
import { fileStore, session } from "tscgi/session";

const s = await session({ store: process.env.SESSIONS ? fileStore(process.env.SESSIONS) : undefined });
const set = () => s.set(FORM.key ?? "key", FORM.value);
const PUBLIC = { cache_control: "public, max-age=60" };

const ways = {
  show: () => Utils.sendJson(FORM.keys.split(",").map((key) => s.get(key) ?? null)),
  before: () => [set(), Utils.sendText("ok", PUBLIC)],
  after: () => [Utils.sendText("ok", { cookie: { other: 1 } }), set()],
  redirect: () => [set(), Utils.sendRedirect("/next", 303)],
  literal: () => [set(), console.log("Content-Type: text/plain\nCache-Control: public\nSet-Cookie: other=1\n\nok")],
  status: () => [set(), Utils.setStatus(204)],
  file: () => [set(), Utils.sendFile(process.env.FILE, PUBLIC)],
  flush: () => [set(), Utils.sendText("ok"), Utils.flush()],
  large: () => [set(), Utils.sendText("x".repeat(100_000))],
  timer: () => [Utils.sendText("ok"), sleep(5).then(set)],
  exit: () => [set(), Utils.sendText("ok"), process.exit()],
  listener: () => [s.set("first", 1), Utils.sendText("ok", { cookie: { other: 1 } }), process.on("exit", set)],
  refusal: () => [set(), raise(new HttpError(422, "No", { headers: { "Cache-Control": "public" } }))],
  page: () => [Utils.onError(() => [set(), Utils.sendText("ok")]), raise(new HttpError(404))],
  crash: () => [set(), Utils.sendText("ok"), raise(new Error("boom"))],
};

function raise(error) {
  throw error;
}

ways[FORM.how]();
