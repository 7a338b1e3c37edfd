import assert from "node:assert/strict";
import { utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { parseHeaderArgs } from "../../src/response/headers.ts";
import { Output } from "../../src/response/output.ts";
import { sendFile } from "../../src/response/send-file.ts";
import { octets, parseReply } from "../support/cgi.ts";
import { tempFolder } from "../support/tools.ts";

describe("sendFile", () => {
  const folder = tempFolder({ "a.TXT": "0123456789", empty: "" });
  async function send(headers = {}, { name = "a.TXT", method = "GET", options, charset = "UTF-8" } = {}) {
    const sent = [];
    const output = new Output(
      { write: (data) => sent.push(Buffer.from(data)), backlog() {}, log() {} },
      { method, charset },
    );
    const request = { method, settings: { charset }, header: (key) => headers[key] };
    await sendFile(join(folder, name), parseHeaderArgs([options]), request, output);
    output.end();
    return parseReply(Buffer.concat(sent));
  }

  it("sends the type and length", async () => {
    const reply = await send();
    assert.deepEqual(
      [reply.header("Content-Type"), reply.header("Content-Length"), reply.text],
      ["text/plain; charset=UTF-8", "10", "0123456789"],
    );
    assert.equal((await send({}, { name: "empty" })).header("Content-Type"), "application/octet-stream");
    const head = await send({}, { method: "HEAD" });
    assert.deepEqual([head.header("Content-Length"), head.text], ["10", ""]);
  });

  it("answers ranges", async () => {
    for (const [range, ...expected] of [
      ["2-4", 206, "bytes 2-4/10", "234"],
      ["8-", 206, "bytes 8-9/10", "89"],
      ["-3", 206, "bytes 7-9/10", "789"],
      ["9-99", 206, "bytes 9-9/10", "9"],
      ["10-", 416, "bytes */10", ""],
      ["-0", 416, "bytes */10", ""],
      ["4-2", 200, undefined, "0123456789"],
      ["0-1,3-4", 200, undefined, "0123456789"],
    ]) {
      const reply = await send({ Range: `bytes=${range}` });
      assert.deepEqual([reply.status, reply.header("Content-Range"), reply.text], expected, range);
    }
  });

  it("answers conditions", async () => {
    const { header } = await send();
    for (const [headers, status, options] of [
      [{ "If-None-Match": `"x", W/${header("ETag")}` }, 304],
      [{ "If-Modified-Since": header("Last-Modified") }, 304],
      [{ "If-None-Match": '"x"', "If-Modified-Since": header("Last-Modified") }, 200],
      [{ Range: "bytes=0-0", "If-Range": header("ETag") }, 206],
      [{ Range: "bytes=0-0", "If-Range": '"old"' }, 200],
      [{ "If-None-Match": "*" }, 404, { status: 404 }],
    ]) {
      assert.equal((await send(headers, { options })).status, status, JSON.stringify(headers));
    }
  });

  it("tests preconditions in the order of RFC 9110", async () => {
    utimesSync(join(folder, "a.TXT"), 1e9, 1e9 + 0.5);
    const etag = (await send()).header("ETag");
    const [before, then] = ["Sun, 09 Sep 2001 01:46:39 GMT", "Sun, 09 Sep 2001 01:46:40 GMT"];
    for (const [headers, status, more] of [
      [{ "If-Match": `"a,b", ${etag}` }, 206],
      [{ "If-Match": "*", "If-Unmodified-Since": before }, 206],
      [{ "If-Match": '"old"', "If-Unmodified-Since": then }, 412],
      [{ "If-Match": `W/${etag}` }, 412],
      [{ "If-Match": etag.replace(/"$/, '-gzip"') }, 206],
      [{ "If-None-Match": etag.replace(/"$/, '-gzip"') }, 304],
      [{ "If-Range": etag.replace(/"$/, '-gzip"') }, 200],
      [{ "If-Match": '"a,*,b"' }, 412],
      [{ "If-Match": '"old"', "If-None-Match": etag }, 412, { method: "HEAD" }],
      [{ "If-Match": etag, "If-None-Match": etag }, 304],
      [{ "If-Unmodified-Since": then }, 206],
      [{ "If-Unmodified-Since": before }, 412],
      [{ "If-Unmodified-Since": "Sunday, 09-Sep-01 01:46:39 GMT" }, 412],
      [{ "If-Unmodified-Since": "Sun Sep  9 01:46:39 2001" }, 412],
      [{ "If-Unmodified-Since": "1" }, 206],
      [{ "If-Modified-Since": "2099" }, 206],
      [{ "If-Range": then }, 206],
      [{ "If-Range": before }, 200],
      [{ "If-Range": 'W/"v"' }, 200, { options: { etag: 'W/"v"' } }],
      [{ "If-Match": '"v"' }, 206, { options: { etag: '"v"' } }],
      [{ "If-None-Match": etag }, 412, { method: "POST" }],
      [{ "If-Modified-Since": then }, 200, { method: "POST" }],
      [{ "If-Match": '"old"' }, 412, { method: "PUT" }],
      [{ "If-Match": '"old"' }, 200, { method: "PUT", options: { status: 200 } }],
      [{ "If-Match": '"old"' }, 200, { method: "OPTIONS" }],
    ]) {
      assert.equal(
        (await send({ Range: "bytes=4-", ...headers }, more)).status,
        status,
        JSON.stringify([headers, more]),
      );
    }
  });

  it("sends a 412 or 416 that is neither saved nor cached", async () => {
    const options = { attachment: "a", cache_control: "max-age=99", expires: "+1h", x_accel_expires: 9, x_own: "kept" };
    for (const headers of [{ "If-Match": '"old"' }, { Range: "bytes=99-" }]) {
      const { head, text } = await send(headers, { options: { ...options, cdn_cache_control: "max-age=99" } });
      assert.deepEqual(
        [text, ...head.split("\r\n").filter((line) => !/^(?:Status|Date|Accept-Ranges|Content-Range):/.test(line))],
        ["", "Content-Length: 0", "X-Own: kept", "Cache-Control: no-store"],
      );
    }
  });

  it("claims only a charset that the bytes have", async () => {
    const filler = "x".repeat(65535);
    for (const [content, expected, more] of [
      ["<meta charset=windows-1252>caf\xe9", "windows-1252"],
      ['<META HTTP-EQUIV="Content-Type" CONTENT="text/html; charset=Shift_JIS">\x95\\', "shift_jis"],
      ['<meta charset=iso-2022-jp>\x1b$B$"\x1b(B', "iso-2022-jp"],
      ['@charset "koi8-r"; \xde', "koi8-r"],
      ["<meta charset=latin1>caf\xc3\xa9", "UTF-8"],
      ["<meta charset=utf-8>caf\xe9", undefined],
      [`${filler}${filler}\xe9`, undefined],
      [`${filler}\xc3\xa9`, "UTF-8"],
      ["\xff\xfea\0", "utf-16le"],
      ["", "UTF-8"],
      ["\xf7\xe0\xe9", "windows-1251", { charset: "windows-1251" }],
      ["caf\xc3\xa9", "UTF-8", { charset: "windows-1251" }],
      ["caf\xe9", "latin2", { options: { charset: "latin2" } }],
    ]) {
      writeFileSync(join(folder, "page.html"), octets(content));
      const reply = await send({}, { name: "page.html", ...more });
      assert.equal(
        reply.header("Content-Type"),
        expected ? `text/html; charset=${expected}` : "text/html",
        content.slice(-40),
      );
      assert.deepEqual(reply.body, octets(content));
    }
  });

  it("makes a missing file or a folder a 404 that hides the path", async () => {
    for (const name of ["missing", ".", "a\0"])
      await assert.rejects(send({}, { name }), { status: 404, message: "Not Found" });
  });
});
