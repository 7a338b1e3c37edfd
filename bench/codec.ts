import assert from "node:assert/strict";
import { join } from "node:path";
import { ROOT, succeed } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { form } from "./work.ts";

export const needs = { "/var/lib/dpkg/info/liburl-encode-xs-perl.list": "liburl-encode-xs-perl" };

const SECONDS = "0.4";
const WORDS = "the quick brown fox, jumps over 12 lazy dogs & cats. caf\xe9 a/b x=1 (100%) e-mail@example.org".split(
  " ",
);

/** Prose of `size` bytes, in which about one in four is a space or needs an escape. */
function prose(size, seed) {
  let text = "";
  for (let state = seed + 1; text.length < size; ) {
    state = (state * 48271) % 2147483647;
    text += `${WORDS[state % WORDS.length]} `;
  }
  return text.slice(0, size);
}

const escaped = (text) =>
  text.replace(/[^\w.~-]/g, (octet) => (octet === " " ? "+" : `%${Buffer.from(octet, "latin1").toString("hex")}`));
const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));

export async function run() {
  const rows = [];
  for (const [name, size, inputs] of [
    ["url_params_mixed", "20 fields", many(500, (n) => form(n).body)],
    ["url_encode", "13 bytes", many(500, (n) => prose(13, n))],
    ["url_decode", "13 bytes", many(500, (n) => escaped(prose(13, n)))],
    ["url_encode", "10 KB", many(20, (n) => prose(10_000, n))],
    ["url_decode", "10 KB", many(20, (n) => escaped(prose(10_000, n)))],
  ]) {
    let agreed;
    const time =
      (command, script, ...more) =>
      async () => {
        const options = {
          env: {},
          input: JSON.stringify(inputs).replace(/[^ -~]/g, (it) => `\\u00${it.charCodeAt(0).toString(16)}`),
        };
        const { rate, results } = JSON.parse(
          (await succeed(command, [join(ROOT, "bench/peers", script), name, SECONDS, ...more], options)).stdout,
        );
        agreed ??= results;
        assert.deepEqual(results, agreed);
        return { rate };
      };
    const { tscgi, ...peers } = await takeTurns(5, {
      tscgi: time(process.execPath, "codec.mjs"),
      "URL::Encode::XS": time("/usr/bin/perl", "codec.pl"),
      ...(name === "url_params_mixed" && {
        "fast-querystring": time(process.execPath, "codec.mjs", "fast-querystring"),
      }),
    });
    for (const [peer, { rate }] of Object.entries(peers)) {
      rows.push([
        `\`${name}\`, ${size}`,
        figure(tscgi.rate / 1000),
        peer,
        figure(rate / 1000),
        ratio(tscgi.rate, rate),
      ]);
    }
  }
  table("URL encoding", ["Work", "Thousand calls/s", "Peer", "The peer's", "To the peer"], rows);
}
