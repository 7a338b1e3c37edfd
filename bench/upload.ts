import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { join } from "node:path";
import { post } from "../test/support/cgi.ts";
import { buildProject, ROOT, tempFolder } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { report, SCRIPTS, UPLOAD_TYPE, uploadOf } from "./work.ts";

const MIB = 100;

export async function run() {
  const { cgi } = await buildProject(SCRIPTS);
  const content = randomBytes(MIB * 2 ** 20);
  const body = uploadOf(content);
  const file = join(tempFolder({ body }), "body");
  const env = post(UPLOAD_TYPE, body, { TMPDIR: tempFolder(), WORK: "upload", HASH: "1" });
  const rows = [];
  for (const piped of [true, false]) {
    const store = (command, bytes) => {
      const expected = createHash("sha1").update(bytes).digest("hex");
      return async () => {
        const { ms, sha1 } = await report(command, env, file, piped);
        assert.equal(sha1, expected);
        return { rate: (MIB / ms) * 1000 };
      };
    };
    const peer = (name) => [process.execPath, join(ROOT, "bench/peers/upload.cjs"), name];
    const { tscgi, ...peers } = await takeTurns(9, {
      tscgi: store([cgi("timed")], content),
      busboy: store(peer("busboy"), content),
      "@fastify/busboy": store(peer("@fastify/busboy"), content),
      "A plain copy": store(peer("copy"), body),
    });
    for (const [name, { rate }] of Object.entries(peers)) {
      rows.push([piped ? "A pipe" : "A file", figure(tscgi.rate), name, figure(rate), ratio(tscgi.rate, rate)]);
    }
  }
  table(`A ${MIB} MiB upload to disk`, ["From", "MiB/s", "Peer", "The peer's", "To the peer"], rows);
}
