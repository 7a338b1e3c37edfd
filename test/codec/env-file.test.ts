import assert from "node:assert/strict";
import { it } from "node:test";
import { parseEnvFile } from "../../src/codec/env-file.ts";

const FILE = String.raw`# A comment, with "quotes"
PLAIN=Crème brûlée
export  EXPORTED = spaced  # and a comment
HASH=a#b
EMPTY= # nothing
URL=postgres://u:p@host/db?a=$B
DOUBLE="a \"b\" # c\nd\\n" # a comment
SINGLE='a\n "b"'
KEY="first
second"
YAML: like
TWICE=1
TWICE=2
`;

const VARIABLES = {
  PLAIN: "Crème brûlée",
  EXPORTED: "spaced",
  HASH: "a#b",
  EMPTY: "",
  URL: "postgres://u:p@host/db?a=$B",
  DOUBLE: 'a "b" # c\nd\\n',
  SINGLE: 'a\\n "b"',
  KEY: "first\nsecond",
  YAML: "like",
  TWICE: "2",
};

it("reads an env file as people save it", () => {
  for (const [how, bytes] of Object.entries({
    plain: Buffer.from(FILE),
    "no last newline": Buffer.from(FILE.trim()),
    "a byte-order mark": Buffer.from(`\ufeff${FILE}`),
    CRLF: Buffer.from(FILE.replaceAll("\n", "\r\n")),
    CR: Buffer.from(FILE.replaceAll("\n", "\r")),
    "UTF-16": Buffer.from(`\ufeff${FILE}`, "utf16le"),
    "UTF-16, big-endian and unmarked": Buffer.from(FILE, "utf16le").swap16(),
    "a comment in a code page": Buffer.concat([Buffer.from("# é\n", "latin1"), Buffer.from(FILE)]),
  })) {
    assert.deepEqual(parseEnvFile(bytes), VARIABLES, how);
  }
});

it("names the line that it can't read, and does not show it", () => {
  for (const [line, message] of [
    ["secret", /line 2 is not NAME=value/],
    ['B="secret', /line 2 has a quote that does not end/],
    ['B="a"secret', /line 2 has a quote that does not end/],
    ["B=“secret”", /line 2 has curly quotes/],
    [Buffer.from("B=secreté", "latin1"), /line 2 has bytes in B that are not UTF-8/],
  ]) {
    const bytes = Buffer.concat([Buffer.from("A=1\r\n"), Buffer.from(line)]);
    assert.throws(
      () => parseEnvFile(bytes),
      (error) => message.test(error.message) && !error.message.includes("secret"),
    );
  }
});
