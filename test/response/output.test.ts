import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, it } from "node:test";
import { parseHeaderArgs } from "../../src/response/headers.ts";
import { Output } from "../../src/response/output.ts";
import { sendFile } from "../../src/response/send-file.ts";
import { octets, parseReply } from "../support/cgi.ts";
import { tempFolder } from "../support/tools.ts";

function capture(method = "GET", charset = "UTF-8") {
  const [sent, logs] = [[], []];
  const sink = { write: (data) => sent.push(Buffer.from(data)), backlog() {}, log: (text) => logs.push(text) };
  return { output: new Output(sink, { method, charset }), logs, bytes: () => Buffer.concat(sent) };
}

function written(chunks, ...args) {
  const { output, bytes, logs } = capture(...args);
  for (const chunk of chunks) output.write(chunk);
  output.end();
  return { text: bytes().toString("latin1"), logs };
}

describe("output", () => {
  it("is passed on literally, wherever the writes are cut", () => {
    const text = "Set-Cookie: a=1\r\nContent-type:text/plain\n\nbody\n\nmore";
    assert.equal(written([...text]).text, text);
    assert.equal(written([...text].map(octets)).text, text);
    assert.equal(written([text], "HEAD").text, "Set-Cookie: a=1\r\nContent-type:text/plain\n\n");
  });

  it("holds back 64 KiB of body, unless it is flushed", () => {
    const held = capture();
    held.output.write(`Status: 200 OK\n\n${"x".repeat(65536)}`);
    assert.equal(held.bytes().length, 0);
    held.output.write("x");
    assert.equal(held.bytes().length, 16 + 65537);
    const flushed = capture();
    flushed.output.write("Status: 200 OK\n\n");
    flushed.output.flush();
    flushed.output.write("x");
    assert.equal(flushed.bytes().length, 17);
  });

  it("copies bytes that the script may reuse", () => {
    const { output, bytes } = capture();
    const buffer = Buffer.from("Status: 200 OK\n\na");
    output.write(buffer);
    buffer.fill(0);
    output.end();
    assert.equal(bytes().toString(), "Status: 200 OK\n\na");
  });

  it("encodes text as the header says, and leaves bytes alone", () => {
    const body = (type, charset) => written([`Content-Type: ${type}\n\né€あ`, Uint8Array.of(0xff)], "GET", charset);
    assert.match(body("text/html; charset=ISO-8859-1").text, /\n\xe9\x80&#12354;\xff$/);
    assert.match(body("text/html", "Shift_JIS").text, /\n&#233;&#8364;\x82\xa0\xff$/);
    assert.match(body("application/json", "Shift_JIS").text, /\n\xc3\xa9\xe2\x82\xac\xe3\x81\x82\xff$/);
    const csv = body("text/csv; charset=latin1");
    assert.match(csv.text, /\n\xe9\x80\?\xff$/);
    assert.match(csv.logs.join(), /latin1 has no "あ"/);
    assert.throws(() => body("text/plain; charset=klingon"), /"klingon"/);
  });

  it("refuses what is no CGI header", () => {
    for (const [text, message] of [
      ["Hello, world\n", /"Hello, world" before its header/],
      ["Note: this is text\n\n", /none of Content-Type, Location and Status/],
      ["Status: fine\n\n", /no HTTP status/],
      ["Location: /a\rX: y\n\n", /line break/],
    ]) {
      assert.throws(() => written([text]), message);
    }
  });
});

describe("sendFile", () => {
  const folder = tempFolder({ "a.TXT": "0123456789", empty: "" });
  async function send(headers = {}, { name = "a.TXT", method = "GET", options } = {}) {
    const { output, bytes } = capture(method);
    const request = { method, settings: { charset: "UTF-8" }, header: (key) => headers[key] };
    await sendFile(join(folder, name), parseHeaderArgs([options]), request, output);
    output.end();
    return parseReply(bytes());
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

  it("makes a missing file or a folder a 404 that hides the path", async () => {
    for (const name of ["missing", ".", "a\0"])
      await assert.rejects(send({}, { name }), { status: 404, message: "Not Found" });
  });
});
