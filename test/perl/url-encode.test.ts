import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { it } from "node:test";
import fc from "fast-check";
import * as entry from "../../src/url-encode.ts";
import { anyOctets, anyText, FUZZ, holds, madeOf } from "../support/property.ts";
import { needs } from "../support/tools.ts";

const codec = { ...entry };
const plain = (object) => Object.fromEntries(Object.entries(object));

it("gives the manual's results", () => {
  assert.deepEqual(codec.url_params_flat("foo=A&foo=B&bar=C"), ["foo", "A", "foo", "B", "bar", "C"]);
  assert.deepEqual(plain(codec.url_params_mixed("foo=A&foo=B;bar=C")), { foo: ["A", "B"], bar: "C" });
  assert.deepEqual(plain(codec.url_params_multi("foo=A&foo=B&bar=C")), { foo: ["A", "B"], bar: ["C"] });
  assert.deepEqual(codec.url_params_flat("a&"), ["a", undefined, "", undefined]);
  assert.deepEqual(plain(codec.url_params_mixed("a&a=1")), { a: [undefined, "1"] });
  assert.deepEqual(codec.url_params_flat(""), []);
  assert.equal(codec.url_encode(Uint8Array.of(0, 32, 126, 255).subarray(1)), "+~%FF");
});

it("throws on wide characters, malformed UTF-8 and wrong types", () => {
  for (const name of ["url_encode", "url_decode", "url_params_flat", "url_params_mixed", "url_params_multi"]) {
    for (const wide of ["€", "a=%41€", `${"a".repeat(500)}€`]) assert.throws(() => codec[name](wide), /Wide character/);
    assert.throws(() => codec[name](), TypeError);
  }
  for (const bad of ["%E9", "%C0%80", "%ED%A0%80"]) assert.throws(() => codec.url_decode_utf8(bad), /Malformed UTF-8/);
  assert.throws(() => codec.url_params_mixed("a=%E9", true), /Malformed UTF-8/);
  assert.throws(() => codec.url_encode_utf8("\ud800"), /lone surrogate/);
});

it("treats inherited names as ordinary ones", () => {
  assert.deepEqual(Object.entries(codec.url_params_mixed("__proto__=1&constructor=2")), [
    ["__proto__", "1"],
    ["constructor", "2"],
  ]);
  assert.deepEqual(Object.entries(codec.url_params_multi("__proto__=1")), [["__proto__", ["1"]]]);
  assert.equal(codec.url_params_mixed("a=1").toString, undefined);
});

it("agrees with encodeURIComponent at every length where the method changes", () => {
  for (const length of [...Array(70).keys(), 10_922, 10_923, 32_768, 32_769]) {
    const text = "a/b c".repeat(length).slice(0, length);
    const encoded = encodeURIComponent(text).replaceAll("%20", "+");
    assert.deepEqual([codec.url_encode(text), codec.url_decode(encoded)], [encoded, text]);
  }
});

it("round-trips any octets and any text", () => {
  holds(anyOctets, (octets) => codec.url_decode(codec.url_encode(octets)) === octets);
  holds(anyText, (text) => codec.url_decode_utf8(codec.url_encode_utf8(text)) === text);
});

// With the XS module: the pure Perl url_decode drops "%zz", which its own url_params_flat keeps.
const PERL = `use URL::Encode ':all'; use JSON::PP; my $json = JSON::PP->new->ascii->allow_nonref;
while (<STDIN>) { my $s = $json->decode($_);
  print $json->encode([url_encode($s), url_decode($s), url_encode_utf8($s), url_params_flat($s), url_params_mixed($s),
    url_params_multi($s), url_decode_utf8(url_encode_utf8($s))]), "\\n" }`;

const perl = needs({
  "/usr/share/perl5/URL/Encode.pm": "liburl-encode-perl",
  "/var/lib/dpkg/info/liburl-encode-xs-perl.list": "liburl-encode-xs-perl",
});

it("agrees with Perl's URL::Encode on generated input", perl, () => {
  const pieces = [..."ab=&;+% ~*\0\xe9\xff", "%41", "%c3%a9", "%2", "%zz", "%26", "%3D", "long-enough-to-matter"];
  const inputs = fc.sample(fc.oneof(anyOctets, madeOf(pieces)), {
    ...FUZZ,
    numRuns: Math.min(FUZZ.numRuns * 3, 20_000),
  });
  const ascii = (text) => JSON.stringify(text).replace(/[\x7f-\xff]/g, (it) => `\\u00${it.charCodeAt(0).toString(16)}`);
  const { stdout, stderr } = spawnSync("perl", ["-e", PERL], {
    input: inputs.map(ascii).join("\n"),
    encoding: "utf8",
    maxBuffer: 2 ** 30,
  });
  const answers = stdout.trimEnd().split("\n");
  assert.equal(answers.length, inputs.length, stderr);
  for (const [at, input] of inputs.entries()) {
    const ours = ["encode", "decode", "encode_utf8", "params_flat", "params_mixed", "params_multi"].map((name) =>
      codec[`url_${name}`](input),
    );
    const json = JSON.stringify([...ours, codec.url_decode_utf8(ours[2])], (_, value) => value ?? null);
    assert.deepEqual(JSON.parse(json), JSON.parse(answers[at]), ascii(input));
  }
});
