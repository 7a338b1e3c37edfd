// One rule reads undeclared text, wherever it comes from.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { characterReference, encodeText } from "../../src/codec/charset-encode.ts";
import { description, extract_description } from "../../src/www.ts";
import { MULTIPART, multipart, octets, URLENCODED } from "../support/cgi.ts";
import { utilsForPost, watchLog } from "../support/request.ts";
import { tempFolder } from "../support/tools.ts";

const path = join(tempFolder(), "page.txt");
const saved = (text, encoding) => encodeText(text, encoding, characterReference);

const upload = (bytes, more) =>
  utilsForPost(MULTIPART, multipart(["name=f; filename=f.txt", bytes.toString("latin1"), more])).upload("f");

function described(bytes, charset) {
  writeFileSync(path, bytes);
  description.charset = charset;
  try {
    return extract_description(path);
  } finally {
    description.charset = undefined;
  }
}

const LEGACY = {
  "windows-1251": "Зелёный чай заваривают водой, которая немного остыла после кипения.",
  gbk: "绿茶应该用稍微冷却的开水冲泡，这样味道最好。",
  shift_jis: "緑茶は少し冷ましたお湯でいれると、おいしくなります。",
  "euc-kr": "녹차는 조금 식힌 물로 우려내는 것이 가장 좋습니다.",
};

for (const [source, read, option] of [
  ["an upload", (bytes, charset) => upload(bytes).text({ charset }), "upload.text({ charset })"],
  ["a body", (bytes, charset) => utilsForPost("text/plain", bytes).text({ charset }), "Utils.text({ charset })"],
  ["a description", described, "description.charset"],
]) {
  describe(source, () => {
    it("keeps the rest of UTF-8 that has a stray byte, and says so", (t) => {
      const log = watchLog(t);
      for (const [bytes, text] of [
        ["Zo\xc3\xab \x92", "Zoë ’"],
        ["\xe9\xe8\x8c\xb6", "é茶"],
        ["\xf0\x9f\x8d\xb5 th\xe9", "🍵 thé"],
        ["\xef\xbf\xbd\xef\xbf\xbd \xc3\xa9 \xff", "\ufffd\ufffd é \ufffd"],
      ]) {
        assert.equal(read(octets(bytes)), text);
        assert.ok(log().includes(option));
      }
    });

    it("reads Western text, UTF-8 and unmarked UTF-16 with no word", (t) => {
      const log = watchLog(t);
      for (const text of ["„Fuß“", "“CAFÉ”", "“I’m” préférée — informação, ääliö, þýðing, 5m² ••••"]) {
        for (const encoding of ["windows-1252", "utf-8"]) assert.equal(read(saved(text, encoding)), text);
      }
      for (const encoding of ["utf-16le", "utf-16be"]) assert.equal(read(saved("tea 茶", encoding)), "tea 茶");
      assert.equal(log(), "");
    });

    it("takes a charset, which only a byte-order mark overrules", () => {
      for (const [charset, text] of Object.entries(LEGACY)) assert.equal(read(saved(text, charset), charset), text);
      assert.equal(read(Buffer.from("\ufeffчай"), "windows-1251"), "чай");
      assert.throws(() => read(octets("a"), "cyrilic"), /charset "cyrilic" is unknown/);
    });

    it("never gives nonsense with no word", (t) => {
      const log = watchLog(t);
      const short = [
        ["windows-1251", "Иван"],
        ["gbk", "张伟"],
        ["shift_jis", "田中 東京"],
        ["shift_jis", "テスト"],
        ["euc-kr", "서울"],
        ["windows-1250", "była"],
      ];
      for (const [charset, text] of [...Object.entries(LEGACY), ...short]) {
        const right = read(saved(`id,7,${text}`, charset)) === `id,7,${text}`;
        assert.ok(log().includes(option) || right, text);
      }
    });
  });
}

it("detects the encoding of a page, and says which", (t) => {
  const log = watchLog(t);
  for (const [charset, text] of Object.entries(LEGACY)) assert.equal(described(saved(text, charset)), text);
  assert.deepEqual(log().match(/(?<=read as )[\w-]+/g), ["windows-1251", "gb18030", "shift_jis", "euc-kr"]);
});

it("lets the script's charset overrule the client's", () => {
  const file = upload(saved("чай", "koi8-r"), "Content-Type: text/csv; charset=utf-8\r\n");
  assert.equal(file.text({ charset: "koi8-r" }), "чай");
});

it("keeps the accents of JSON and of a field that have a stray byte", (t) => {
  watchLog(t);
  assert.deepEqual(utilsForPost("application/json", octets('["Zo\xc3\xab","\xff"]')).json(), ["Zoë", "\ufffd"]);
  assert.equal(utilsForPost(URLENCODED, "a=Zo%C3%AB%FF").param("a"), "Zoë\ufffd");
});

it("warns once of a form that is not Western", (t) => {
  const log = watchLog(t);
  utilsForPost(URLENCODED, "a=%C8%E2%E0%ED&b=%C8%E2%E0%ED").vars();
  assert.match(log(), /^tscgi: A form field .*the charset setting\.$/);
});
