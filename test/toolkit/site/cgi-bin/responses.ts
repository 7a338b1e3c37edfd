// Sets a key in the session, and returns the kind of `Response` that `how` names.
import { setTimeout as sleep } from "node:timers/promises";
import { session } from "tscgi/session";

async function* slowly() {
  await sleep(5);
  yield Buffer.from("ok");
}

const ways = {
  whole: () => new Response("ok", { headers: { "Cache-Control": "public", "Set-Cookie": "other=1" } }),
  frozen: () => Response.redirect("https://example.org/", 307),
  stream: () => new Response(ReadableStream.from(slowly())),
};

export default {
  async fetch() {
    (await session()).set("key", FORM.value);
    return ways[FORM.how]();
  },
};
