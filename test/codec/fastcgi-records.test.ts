import assert from "node:assert/strict";
import { it } from "node:test";
import fc from "fast-check";
import { encodeRecords, RecordReader, STDERR, STDOUT } from "../../src/codec/fastcgi.ts";
import { holds } from "../support/property.ts";

// Lengths around those of one record and of the shared buffer, in characters of each size.
const length = fc.tuple(fc.constantFrom(0, 21_840, 65_524, 87_370, 262_120), fc.nat(12)).map(([a, b]) => a + b);
const content = fc
  .tuple(fc.constantFrom("a", "é", "€", "😀", "\ud800"), length, fc.boolean())
  .map(([piece, count, asBytes]) => (asBytes ? Buffer.alloc(count, piece) : piece.repeat(count)));

it("encodes text and bytes of any length as aligned records, which a later call leaves alone", () => {
  holds(content, content, (log, output) => {
    const bytes = encodeRecords(258, [
      [STDERR, log],
      [STDOUT, output],
    ]);
    encodeRecords(1, [[STDOUT, "another request's reply"]]);
    const read = { [STDERR]: [], [STDOUT]: [] };
    const reader = new RecordReader((type, id, piece) => id === 258 && read[type].push(piece));
    assert.ok(reader.write(bytes) && bytes.length % 8 === 0);
    assert.ok(Buffer.concat(read[STDERR]).equals(Buffer.from(log)));
    assert.ok(Buffer.concat(read[STDOUT]).equals(Buffer.from(output)));
  });
});
