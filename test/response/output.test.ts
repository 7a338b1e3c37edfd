import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Output } from "../../src/response/output.ts";
import { octets } from "../support/cgi.ts";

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
