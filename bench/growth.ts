import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { appendFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { URLENCODED } from "../test/support/cgi.ts";
import { buildProject, tempFolder } from "../test/support/tools.ts";
import { figure, ratio, table, takeTurns } from "./measure.ts";
import { DELIMITER, FILE_START, FORM_END, report, SCRIPTS, UPLOAD_TYPE, uploadOf } from "./work.ts";

const list = (count, item, separator) => Array.from({ length: count }, (_, n) => item(n)).join(separator);
const NEAR_BOUNDARY = `${DELIMITER.slice(0, -1)}x${DELIMITER}x`;

/** Each kind of input: its work in `timed.ts`, its smaller size, and how to make it. The right result is the size. */
const KINDS = {
  Fields: ["fields", 1000, (size) => ({ body: list(size, (n) => `field${n}=a+${n}`, "&") })],
  "Escapes in one field": ["field", 500_000, (size) => ({ body: `a=${"%41".repeat(size)}` })],
  "Files of one name": [
    "files",
    100,
    (size) => ({ type: UPLOAD_TYPE, body: `${FILE_START}x`.repeat(size) + FORM_END }),
  ],
  "Bytes of near-boundaries": [
    "upload",
    10_000_000,
    (size) => ({ type: UPLOAD_TYPE, body: uploadOf(Buffer.alloc(size, NEAR_BOUNDARY)) }),
  ],
  Cookies: ["cookies", 800, (size) => ({ env: { HTTP_COOKIE: list(size, (n) => `c${n}="a, b"`, "; ") } })],
  "Accept ranges": [
    "accept",
    800,
    (size) => ({ env: { HTTP_ACCEPT: list(size, (n) => `a/b${n};q=.${n % 9}1`, ",") } }),
  ],
  "URLs for hyperlink": [
    "hyperlink",
    10_000,
    (size) => ({ body: list(size, (n) => `(see http://a.example/${n}(x)))...`, " ") }),
  ],
};

export async function run() {
  const { cgi } = await buildProject(SCRIPTS);
  const [folder, TMPDIR] = [tempFolder(), tempFolder()];
  const measure =
    (WORK, file, size, { type = URLENCODED, env = {} }) =>
    async () => {
      const body = { REQUEST_METHOD: "POST", CONTENT_TYPE: type, CONTENT_LENGTH: String(statSync(file).size) };
      const { result, ...figures } = await report([cgi("timed")], { ...body, ...env, WORK, TMPDIR }, file, true);
      assert.equal(result, size);
      return figures;
    };
  const rows = [];
  for (const [title, [work, size, make]] of Object.entries(KINDS)) {
    const sized = (count) => {
      const [request, file] = [make(count), join(folder, String(count))];
      writeFileSync(file, request.body ?? "");
      return measure(work, file, count, request);
    };
    const { one, ten } = await takeTurns(5, { one: sized(size), ten: sized(size * 10) });
    rows.push([
      `${title}, ${figure(size)}`,
      figure(one.ms),
      figure(ten.ms),
      ratio(ten.ms, one.ms),
      one.grown.toFixed(1),
      ten.grown.toFixed(1),
    ]);
  }
  table("Growth", ["Input, at 1 ×", "ms", "ms at 10 ×", "Time grows", "MiB more", "MiB more at 10 ×"], rows);

  const peaks = [];
  for (const mebibytes of [1, 1024]) {
    const file = join(folder, "large");
    writeFileSync(file, FILE_START);
    for (let count = 0; count < mebibytes; count++) appendFileSync(file, randomBytes(2 ** 20));
    appendFileSync(file, FORM_END);
    const upload = measure("upload", file, mebibytes * 2 ** 20, {
      type: UPLOAD_TYPE,
      env: { TSCGI_MAX_POST_SIZE: "2GiB" },
    });
    peaks.push((await takeTurns(3, { upload })).upload.peak);
    rmSync(file);
  }
  console.log(`\nA 1 GiB upload peaks ${(peaks[1] - peaks[0]).toFixed(1)} MiB above a 1 MiB one.`);
}
