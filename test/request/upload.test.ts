import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { it } from "node:test";
import { MULTIPART, multipart } from "../support/cgi.ts";
import { utilsForPost } from "../support/request.ts";
import { tempFolder } from "../support/tools.ts";

const send = (filenames, env) => {
  const parts = filenames.map((name, at) => [`name=f; filename*=utf-8''${encodeURIComponent(name)}`, `${at}`]);
  return utilsForPost(MULTIPART, multipart(...parts), env);
};

it("keeps every file name inside a private folder", () => {
  const names = {
    "../../etc/passwd": "passwd",
    "..\\..\\boot.ini": "boot.ini",
    "..": "upload",
    "a/": "upload-2",
    "a\0b": "a_b",
    "c\r\nd\x7f": "c__d_",
    ".htaccess": ".htaccess",
  };
  const utils = send(Object.keys(names));
  assert.deepEqual(utils.multiParam("f"), Object.values(names));
  assert.deepEqual(
    utils.uploads("f").map((file) => file.filename),
    Object.keys(names),
  );
  assert.deepEqual(readdirSync(utils.uploadDir).sort(), Object.values(names).sort());
  assert.equal(statSync(utils.uploadDir).mode & 0o777, 0o700);
});

it("makes long names fit and repeated names unique", () => {
  const long = `${"語".repeat(200)}.tar`;
  const files = send([long, long, "a.jpg", "a-2.jpg", "a.jpg"]).uploads("f");
  assert.deepEqual(files.map(String), [
    `${"語".repeat(83)}.tar`,
    `${"語".repeat(83)}-2.tar`,
    "a.jpg",
    "a-2.jpg",
    "a-3.jpg",
  ]);
  assert.deepEqual(
    files.map((file) => file.text()),
    ["0", "1", "2", "3", "4"],
  );
});

it("overwrites nothing and follows no link in uploadDir", () => {
  const [folder, elsewhere] = [tempFolder({ "a.txt": "old" }), tempFolder()];
  symlinkSync(join(elsewhere, "target"), join(folder, "b.txt"));
  const utils = send(["a.txt", "b.txt"], { TSCGI_UPLOAD_DIR: folder });
  assert.deepEqual([utils.uploadDir, utils.multiParam("f")], [folder, ["a-2.txt", "b-2.txt"]]);
  assert.deepEqual(readdirSync(folder), ["a-2.txt", "a.txt", "b-2.txt", "b.txt"]);
  assert.deepEqual([readFileSync(join(folder, "a.txt"), "utf8"), readdirSync(elsewhere)], ["old", []]);
});

it("describes an upload, and reads it in each way", async () => {
  const utils = utilsForPost(
    MULTIPART,
    multipart(['name=f; filename="C:\\cv.txt"', "Zo\xeb", "Content-Type: Text/Plain; charset=latin1\r\n"]),
  );
  const file = utils.upload("f");
  assert.deepEqual(
    [file.name, file.type, file.size, file.text(), dirname(file.path)],
    ["cv.txt", "text/plain", 3, "Zoë", utils.uploadDir],
  );
  assert.deepEqual(Buffer.concat(await file.stream().toArray()), file.bytes());
  assert.ok(utils.param("f") === file && utils.vars().f === file);
  for (const key of [file, "cv.txt", "C:\\cv.txt"])
    assert.equal(utils.uploadInfo(key)["Content-Type"], "Text/Plain; charset=latin1");
  assert.equal(utils.uploadInfo("other"), undefined);
});

it("saves to a path, into a folder, and to another file system", (t) => {
  const file = send(["a.txt"]).upload("f");
  const folder = tempFolder();
  const targets = [join(folder, "b.txt"), folder];
  if (existsSync("/dev/shm")) targets.push(`/dev/shm/tscgi-test-${process.pid}`);
  t.after(() => rmSync(targets.at(-1), { recursive: true }));
  for (const target of targets) assert.equal(readFileSync(file.saveAs(target), "utf8"), "0");
  assert.deepEqual([readdirSync(folder), file.text()], [["a.txt", "b.txt"], "0"]);
});

it("gives a name and a type that can be sent out again", () => {
  const odd = ["a\x01b", "a\x7f", "\xff\xfe", "x".repeat(7000), "\xe8\x8c\xb6".repeat(2000), "a, text/html", '"'];
  for (const text of odd) {
    const part = [`name=f; filename="${text}%0D%0A.txt"`, "x", `Content-Type: text/${text}\r\n`];
    const utils = utilsForPost(MULTIPART, multipart(part));
    const { name, filename, type } = utils.upload("f");
    assert.equal(type, "application/octet-stream");
    for (const attachment of [name, filename]) {
      assert.match(utils.getHeader({ type, attachment, x_name: name }), /^(?:[^\0-\x1f\x7f]{1,1100}\r\n){3}\r\n$/);
    }
  }
});
