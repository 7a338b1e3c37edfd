// The requests that every contender gets, with their right replies. No two in a row are the same.
import assert from "node:assert/strict";
import { closeSync, cpSync, openSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { GET, parseReply } from "../test/support/cgi.ts";
import { ROOT, succeed, tempFolder } from "../test/support/tools.ts";

export const SCRIPTS = join(ROOT, "bench/cgi-bin");

/** Scripts with large packages. They are apart, so that a host of the others does not hold them. */
export const PACKAGE_SCRIPTS = join(ROOT, "bench/packages");

/** The peers' scripts, where a server's user can read them. */
export const PEERS = tempFolder();
cpSync(join(ROOT, "bench/peers"), PEERS, { recursive: true, preserveTimestamps: true });

/** An earlier commit to measure beside this one, as in `BASELINE=HEAD~10 make bench`. By default there is none. */
export const { BASELINE } = process.env;

let baseline;

async function compileBaseline() {
  const root = tempFolder();
  await succeed("/bin/sh", ["-c", 'git archive "$0" | tar -x -C "$1"', BASELINE, root], { cwd: ROOT });
  symlinkSync(join(ROOT, "node_modules"), join(root, "node_modules"));
  await succeed(join(ROOT, "node_modules/.bin/tsc"), ["--declaration", "false"], { cwd: root });
  return join(root, "bin/tscgi.js");
}

/** Like `buildProject`, with the tscgi of `BASELINE`. `scripts` are the paths of files or folders that it can build. */
export async function buildWithBaseline(scripts, flags = []) {
  baseline ??= compileBaseline();
  const root = tempFolder({ "package.json": "{}" });
  await succeed(process.execPath, [await baseline, "build", ...scripts, ...flags], { cwd: root });
  const out = join(root, "dist/cgi-bin");
  return { root, out, cgi: (name) => join(out, `${name}.cgi`) };
}

/** As long as a browser's. */
const BOUNDARY = "----WebKitFormBoundary7MA4YWxkTrZu0gW";
export const UPLOAD_TYPE = `multipart/form-data; boundary=${BOUNDARY}`;
export const DELIMITER = `\r\n--${BOUNDARY}`;
export const FILE_START = `${DELIMITER}\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\nContent-Type: application/octet-stream\r\n\r\n`;
export const FORM_END = `${DELIMITER}--\r\n`;

export const uploadOf = (bytes) => Buffer.concat([Buffer.from(FILE_START.slice(2)), bytes, Buffer.from(FORM_END)]);

export const greeting = (n) => ({ query: `name=Ada+%26+${n}`, body: "", reply: `<p>Hello, Ada &amp; ${n}!</p>` });

/** The greeting, with its query checked by zod and some text from marked. */
export const markdown = (n) => ({
  query: `${greeting(n).query}&page=${n}`,
  body: "",
  reply: `${greeting(n).reply}<h1>Page ${n}</h1>\n<p>Some <em>fresh</em> <a href="/tea">tea</a>.</p>\n`,
});

/** A table of 200 rows, which the script makes, sorts and escapes. */
export function list(n) {
  const rows = Array.from({ length: 200 }, (_, at) => [at + 1, (n * 31 + (at + 1) * 7919) % 1009]);
  const row = ([id, score]) =>
    `<tr><td><a href="/items/${id}">Item &lt;${score}&gt; &amp; &quot;part&quot; ${id}</a></td><td>user${score % 17}@example.org</td><td>${score}</td></tr>`;
  const cells = rows.sort((a, b) => a[1] - b[1]).map(row);
  return { query: `seed=${n}`, body: "", reply: `<table>${cells.join("")}</table>` };
}

/** Twenty fields: words, numbers, and in a quarter of them spaces or escapes. */
export function form(n) {
  const values = [
    `value${n}`,
    `${n * 7919}`,
    "on",
    `two+words+${n}`,
    "item",
    `${n}`,
    "2026-05-17",
    `kim${n}%40example.org`,
  ];
  const fields = Array.from({ length: 19 }, (_, at) => `field${at + 1}=${values[(at + 1) % values.length]}`);
  return {
    query: "",
    body: `name=Ada+${n}&${fields.join("&")}`,
    reply: `<p>20 fields from Ada ${n}: two words ${n}</p>`,
  };
}

/** Load for `seconds`. Gives requests a second and p99 in milliseconds, and throws on one wrong reply. */
export async function load(port, path, work, seconds, headers = {}, connections = 4) {
  const file = join(PEERS, "requests.tsv");
  const lines = Array.from({ length: 1000 }, (_, n) => work(n)).map(
    (it) => `${path}?${it.query}\t${it.body}\t${it.reply.replaceAll("\n", "\v")}\n`,
  );
  writeFileSync(file, lines.join(""));
  const args = [
    "-t1",
    `-c${connections}`,
    `-d${seconds}s`,
    "-s",
    join(PEERS, "check.lua"),
    `http://127.0.0.1:${port}`,
    "--",
    file,
  ];
  args.unshift(...Object.entries(headers).flatMap(([name, value]) => ["-H", `${name}: ${value}`]));
  const { failed, ...figures } = JSON.parse((await succeed("wrk", args)).stdout.trim().split("\n").at(-1));
  assert.ok(failed === 0 && figures.rate > 0, `${failed} wrong replies from ${path}`);
  return figures;
}

/** Runs a CGI program that answers in JSON. Its stdin is the file `body`, or with `piped` a pipe from it. */
export async function report(command, env, body = "/dev/null", piped = false) {
  const stdin = openSync(body, "r");
  const options = { env: { ...GET, ...env }, stdio: [stdin, "pipe", "pipe"], input: undefined };
  const { bytes, stderr } = await succeed(
    "/bin/sh",
    ["-c", piped ? '/bin/cat | "$@"' : 'exec "$@"', "sh", ...command],
    options,
  );
  closeSync(stdin);
  assert.equal(stderr, "");
  return parseReply(bytes).json();
}
