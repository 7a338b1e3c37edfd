import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { it } from "node:test";
import { decodeOctets, encodingFor } from "../../src/codec/charset.ts";
import { characterReference, encodeText } from "../../src/codec/charset-encode.ts";
import { needs } from "../support/tools.ts";

it("reads labels as the Encoding Standard does", () => {
  const labels = {
    " UTF8 ": "utf-8",
    "ISO-8859-1": "windows-1252",
    "us-ascii": "windows-1252",
    sjis: "shift_jis",
    nonsense: undefined,
  };
  for (const [label, encoding] of Object.entries(labels)) assert.equal(encodingFor(label), encoding);
});

it("falls back to windows-1252 only when nothing is declared", () => {
  assert.equal(decodeOctets("\x80\x93\xe9"), "€“é");
  assert.equal(decodeOctets("\xef\xbf\xbd"), "\ufffd");
  assert.equal(decodeOctets("\xe9", "utf-8"), "\ufffd");
});

const SAMPLES = [
  ["windows-1252", "cp1252", "Zoë “€” Ÿœ"],
  ["windows-1251", "cp1251", "Привет"],
  ["koi8-r", "koi8_r", "Привет"],
  ["iso-8859-2", "iso8859_2", "Łódź"],
  ["iso-8859-16", "iso8859_16", "Știință € ő"],
  ["shift_jis", "cp932", "表示ソ ｱ～髙"],
  ["euc-jp", "euc_jp", "日本語 ｱ"],
  ["euc-kr", "cp949", "한국어 똠방각하 힣 갂 €"],
  ["gbk", "gbk", "中文 镕"],
  ["big5", "cp950", "許功蓋"],
  ["utf-16be", "utf_16_be", "a€🍵"],
];

it("reads and writes legacy encodings as Python does", needs({ python3: "python3" }), () => {
  for (const [encoding, python, text] of SAMPLES) {
    const program = `import sys; sys.stdout.buffer.write(sys.stdin.buffer.read().decode().encode("${python}"))`;
    const bytes = spawnSync("python3", ["-c", program], { input: text }).stdout;
    assert.equal(decodeOctets(bytes.toString("latin1"), encoding), text, encoding);
    assert.equal(
      decodeOctets(encodeText(text, encoding, characterReference).toString("latin1"), encoding),
      text,
      encoding,
    );
  }
});
