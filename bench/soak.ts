import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { post, URLENCODED } from "../test/support/cgi.ts";
import { client, memoryOf, request, startHost } from "../test/support/fastcgi.ts";
import { buildProject, tempFolder } from "../test/support/tools.ts";
import { figure, table } from "./measure.ts";
import { greeting, SCRIPTS, UPLOAD_TYPE, uploadOf } from "./work.ts";

const [STAGES, STAGE_SIZE, CLIENTS] = [5, 40_000, 16];
const KINDS = ["get", "wait", "post", "export", "upload", "throw", "wait", "timer", "exit", "malformed", "leave"];

/** Sends request number `id`, and checks that the reply and the log entry are its own. */
async function exchange(connection, address, id) {
  const how = KINDS[id % KINDS.length];
  const env = { QUERY_STRING: `id=${id}&how=${how}`, HTTP_X_ID: String(id) };
  const send = (name, variables, body) => connection.send(request(name, variables, body, { keep: true }));
  if (how === "export") {
    assert.equal((await send("greet-export", { QUERY_STRING: greeting(id).query })).text, greeting(id).reply);
    return;
  }
  // One upload in ten is large enough to be spooled to disk.
  const upload = () => uploadOf(Buffer.from(String(id).padEnd(id % 10 ? 2000 : 300_000)));
  if (how === "leave") {
    const body = upload();
    const leaver = client(address);
    leaver.socket.write(request("soak", post(UPLOAD_TYPE, body, env), body).subarray(0, -100), () =>
      leaver.socket.destroy(),
    );
    await leaver.closed;
    return;
  }
  const body =
    how === "post" ? `id=${id}` : how === "upload" ? upload() : how === "malformed" ? upload().subarray(0, -20) : "";
  const reply = await send("soak", body ? post(how === "post" ? URLENCODED : UPLOAD_TYPE, body, env) : env, body);
  const status = { throw: 500, timer: 500, malformed: 400 }[how] ?? 200;
  assert.equal(reply.status, status, reply.stderr);
  if (status === 200) assert.equal(reply.text + reply.stderr, `${id} ${id} ${id} ${id}\n`);
  if (status === 500) assert.match(reply.stderr, new RegExp(`^[^\n]*thrown ${id};[^\n]*\n$`));
}

export async function run() {
  const { root } = await buildProject(SCRIPTS, ["--fastcgi", "dist/host"]);
  const TMPDIR = tempFolder();
  const host = await startHost(join(root, "dist/host"), [], { env: { TMPDIR } });
  const [worker] = host.workers();
  const rows = [];
  try {
    let sent = 0;
    for (let stage = 1; stage <= STAGES; stage++) {
      const work = async () => {
        const connection = client(host.address);
        while (sent < stage * STAGE_SIZE) await exchange(connection, host.address, sent++);
        connection.socket.destroy();
      };
      await Promise.all(Array.from({ length: CLIENTS }, work));
      await sleep(300);
      rows.push([
        figure(sent),
        figure(memoryOf(worker)),
        readdirSync(`/proc/${worker}/fd`).length,
        readdirSync(TMPDIR).length,
      ]);
    }
    assert.deepEqual(host.workers(), [worker]);
  } finally {
    await host.stop();
  }
  table("Soak", ["Requests", "The worker's MiB", "Descriptors", "Temporary files"], rows);
}
