import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { beforeEach, describe, it } from "node:test";
import fc from "fast-check";
import { HttpError } from "../../src/index.ts";
import { MULTIPART, multipart, octets, URLENCODED } from "../support/cgi.ts";
import { anyOctets, anyText, holds, madeOf } from "../support/property.ts";
import { chunkedRequest, utilsFor, utilsForPost, watchLog } from "../support/request.ts";
import { tempFolder } from "../support/tools.ts";

/** The body's fields, with `[name, content]` for a file; or the status and message of its refusal. */
function read(type, body, { sizes = [65536], settings, env } = {}) {
  const request = chunkedRequest(type, typeof body === "string" ? octets(body) : body, sizes, settings, env);
  try {
    const fields = request.bodyFields(request.settings.maxPostSize);
    return fields.map(([name, value]) => [
      name,
      typeof value === "string" ? value : [value.name, value.bytes().toString("latin1")],
    ]);
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return `${error.status} ${error.message}`;
  } finally {
    request.removeUploads();
  }
}

const PART = 'Content-Disposition: form-data; name="a"\r\n\r\n1';

describe("multipart forms as clients send them", () => {
  for (const [title, type, body, expected = [["a", "1"]]] of [
    [
      "any letter case",
      'Multipart/Form-Data; BOUNDARY = "B"',
      "--B\r\nCONTENT-DISPOSITION:FORM-DATA;NAME=a\r\n\r\n1\r\n--B--",
    ],
    ["a preamble and an epilogue", MULTIPART, `This is MIME.\r\n\r\n--B\r\n${PART}\r\n--B--\r\nbye\r\n--B\r\n`],
    ["padding after boundaries", MULTIPART, `--B \t\r\n${PART}\r\n--B-- \r\n`],
    [
      "a boundary with a space and a semicolon",
      'multipart/form-data; boundary="a b;c"',
      `--a b;c\r\n${PART}\r\n--a b;c--\n`,
    ],
    ["a folded header", MULTIPART, '--B\r\nContent-Disposition: form-data;\r\n\tname="a"\r\n\r\n1\r\n--B--'],
    ["no parts", MULTIPART, "--B--\r\n", []],
    [
      "no line break after an empty part",
      MULTIPART,
      '--B\r\nContent-Disposition: form-data; name="a"\r\n\r\n--B--',
      [["a", ""]],
    ],
    [
      "text that begins like the boundary",
      MULTIPART,
      multipart(['name="a"', "--Bx\r\n--B-\r\n--B--x"]),
      [["a", "--Bx\r\n--B-\r\n--B--x"]],
    ],
    [
      "browsers' escapes",
      MULTIPART,
      multipart(['name="a%22%0D%0A%41"; filename="%22q%22 100%25.txt"', "x"]),
      [['a"\r\n%41', ['"q" 100%25.txt', "x"]]],
    ],
    ["a name that ends in a backslash", MULTIPART, multipart(['name="a\\"; filename="b"', "x"]), [["a\\", ["b", "x"]]]],
    [
      "filename before name",
      MULTIPART,
      multipart(['filename="name=x;.txt"; name="f"', "x"]),
      [["f", ["name=x;.txt", "x"]]],
    ],
    [
      "a bare name that ends in byte A0",
      MULTIPART,
      multipart(["name=f; filename=voil\xc3\xa0", "x"]),
      [["f", ["voilà", "x"]]],
    ],
    [
      "filename* first, in Latin-1",
      MULTIPART,
      multipart([`name=f; filename*=ISO-8859-1'fr'%E9.txt; filename="e.txt"`, "x"]),
      [["f", ["é.txt", "x"]]],
    ],
    [
      "a broken filename*",
      MULTIPART,
      multipart(['name=f; filename="e.txt"; filename*=%%', "x"]),
      [["f", ["e.txt", "x"]]],
    ],
    [
      "a name in sections",
      MULTIPART,
      multipart([`name=f; filename*0*=utf-8''%C3; filename*1*=%A9; filename*2=".txt"`, "x"]),
      [["f", ["é.txt", "x"]]],
    ],
    [
      "a windows-1252 file name",
      MULTIPART,
      multipart(['name=f; filename="\x80\xe9.txt"', "\xe9"]),
      [["f", ["€é.txt", "\xe9"]]],
    ],
    ["content with no file name", MULTIPART, multipart(['name=f; filename=""', "x"]), [["f", ["upload", "x"]]]],
    [
      "_charset_ last, with backslash bytes",
      MULTIPART,
      multipart(
        ['name="\x95\\"; filename="\x83\\\x95\\"', "x"],
        ["name=t", "\x82\xa0"],
        ["name=_charset_", "Shift_JIS"],
      ),
      [
        ["表", ["ソ表", "x"]],
        ["t", "あ"],
        ["_charset_", "Shift_JIS"],
      ],
    ],
    [
      "a part's charset over the body's",
      `${MULTIPART}; charset=koi8-r`,
      multipart(["name=a", "\xe9", "Content-Type: text/plain; charset=latin1\r\n"], ["name=b", "\xe9"]),
      [
        ["a", "é"],
        ["b", "И"],
      ],
    ],
    [
      "files wrapped in multipart/mixed",
      MULTIPART,
      multipart([
        "name=f",
        '--C\r\nContent-Disposition: file; filename="a"\r\n\r\n1\r\n--C\r\nContent-Disposition: file; filename="b"\r\n\r\n2\r\n--C--',
        "Content-Type: multipart/mixed; boundary=C\r\n",
      ]),
      [
        ["f", ["a", "1"]],
        ["f", ["b", "2"]],
      ],
    ],
    ...[
      "multipart/form-data; boundary=B, charset=iso-8859-1",
      'multipart/form-data; boundary="B",charset=utf-8',
      "multipart/form-data; charset=utf-8, boundary=B",
      "multipart/form-data, boundary=B",
      `${MULTIPART},`,
      `${MULTIPART}, ${MULTIPART}`,
    ].map((type) => [type, type, multipart(["name=a", "1"])]),
    ["a charset after a comma", `${MULTIPART}, charset=koi8-r`, multipart(["name=a", "\xe9"]), [["a", "И"]]],
    ["a comma in a bare boundary", "multipart/form-data; boundary=x,y", `--x,y\r\n${PART}\r\n--x,y--`],
    ["a comma in a quoted boundary", 'multipart/form-data; boundary="x, y=z"', `--x, y=z\r\n${PART}\r\n--x, y=z--`],
    ["a byte-order mark", MULTIPART, `\xef\xbb\xbf--B\r\n${PART}\r\n--B--`],
    ["a preamble that ends in a bare line feed", MULTIPART, `MIME\n--B\r\n${PART}\r\n--B--`],
    [
      "bare line feeds",
      MULTIPART,
      "hi\n--B \nContent-Disposition: form-data;\n name=e\n\n--B\nContent-Disposition: form-data; name=f; filename=f\nContent-Type: a/b\n\n\r\n\n--Bx\r\n--B--\n",
      [
        ["e", ""],
        ["f", ["f", "\r\n\n--Bx\r"]],
      ],
    ],
    ["a bare line feed as content", MULTIPART, multipart(["name=a", "1\n--B\n2"]), [["a", "1\n--B\n2"]]],
    ["a closing boundary first", MULTIPART, `--B--\r\n--B\r\n${PART}\r\n--B--\r\n`],
    [
      "a closing boundary after each part",
      MULTIPART,
      `--B\r\n${PART}\r\n--B--\r\n\r\n--B\r\n${PART}2\r\n--B--\r\n`,
      [
        ["a", "1"],
        ["a", "12"],
      ],
    ],
    ["an epilogue that repeats the boundary", MULTIPART, `--B\r\n${PART}\r\n--B--\r\n--B\r\n\r\nbye\r\n--B--\r\n`],
    ...[
      ["image/png", "\x89PNG\r\n\x1a\n\0\xff"],
      ["Audio/Wav; charset=utf-8", "RIFF"],
      ["application/pdf", "%PDF-1.7"],
      ["application/octet-stream", "ab\0"],
      ["application/x-thing", "ab\xff"],
    ].map(([type, bytes]) => [
      `${type} with no file name as an upload`,
      MULTIPART,
      multipart(["name=f", bytes, `Content-Type: ${type}\r\n`]),
      [["f", ["upload", bytes]]],
    ]),
    ...["application/json", "application/vnd.api+json", "application/octet-stream", "application/graphql"].map(
      (type) => [
        `text labelled ${type} as a field`,
        MULTIPART,
        multipart(["name=a", '"\xc3\xa9"\r\n', `Content-Type: ${type}\r\n`]),
        [["a", '"é"\r\n']],
      ],
    ),
    ...[
      ["=?UTF-8?b?w7xiZXIucGRm?=", "über.pdf"],
      ["=?iso-8859-1*de?Q?gr=FCn_50%25.txt?=", "grün 50%25.txt"],
      ["=?utf-8?B?6Iy2?=\r\n =?koi8-r?Q?=DE?=.txt", "茶ч.txt"],
      ["=?utf-8?Q?..=2F..=2Fx?=", "x"],
      ["=?nonsense?B?eA==?=", "=?nonsense?B?eA==?="],
    ].map(([sent, name]) => [
      `the encoded words of ${name}`,
      MULTIPART,
      multipart([`name="=?utf-8?B?w6k=?="; filename="${sent}"`, "x"]),
      [["é", [name, "x"]]],
    ]),
  ]) {
    it(`reads ${title}`, () => {
      for (const size of [1, 3, 65536]) assert.deepEqual(read(type, body, { sizes: [size] }), expected);
    });
  }

  it("refuses a form cut anywhere before its closing boundary, and leaves no file", () => {
    const body = multipart(["name=a", "1"], ["name=f; filename=f", "2"], ["name=b", "3"]);
    const uploadDir = tempFolder();
    for (let size = 1; size < body.length - 2; size++) {
      assert.match(
        read(MULTIPART, body.subarray(0, size), { settings: { uploadDir } }),
        /^400 The multipart form is malformed/,
      );
    }
    assert.deepEqual(readdirSync(uploadDir), []);
  });

  it("skips parts that have no name, with one line in the log", (t) => {
    const log = watchLog(t);
    const body = `--B\r\nContent-Disposition: form-data; filename="lost.txt"\r\n\r\nx\r\n--B\r\n${PART}\r\n--B\r\n\r\ny\r\n--B--`;
    assert.deepEqual(read(MULTIPART, body), [["a", "1"]]);
    assert.match(log(), /^tscgi: Skipped 2 .*lost\.txt.*$/);
  });

  it("streams a large part that has no file name past maxBufferSize", () => {
    const body = multipart(["name=f", "x".repeat(99), "Content-Type: application/octet-stream\r\n"], ["name=a", "1"]);
    assert.deepEqual(read(MULTIPART, body, { sizes: [7], settings: { maxBufferSize: 10 } }), [
      ["f", ["upload", "x".repeat(99)]],
      ["a", "1"],
    ]);
  });

  it("names what is malformed", () => {
    assert.match(read(MULTIPART, `--C\r\n${PART}\r\n--C--`), /^400 .*boundary .* is not in the body/);
    assert.match(read(MULTIPART, `--B\n${PART.replaceAll("\r", "")}\n--B\r\n${PART}\r\n--B--`), /^400 .*LF and .*CRLF/);
    for (const rest of [PART, "Content-Disposition: form"])
      assert.match(read(MULTIPART, `--B--\r\n--B\r\n${rest}`), /^400 .*cut short/);
    assert.match(
      read(MULTIPART, "--B\r\nContent-Type: text/plain\r\n\r\n1\r\n--B--"),
      /^400 .*no Content-Disposition with a name/,
    );
    assert.match(read(MULTIPART, "--B\r\nnonsense\r\n\r\n1\r\n--B--"), /^400 .*header line/);
    assert.match(read(MULTIPART, multipart([`name=${"a".repeat(17_000)}`, ""])), /^413 .*16384 bytes/);
  });
});

describe("urlencoded forms", () => {
  it("decodes by the Content-Type, then _charset_, then the setting", () => {
    const settings = { charset: "windows-1251" };
    assert.deepEqual(read(`${URLENCODED};CHARSET="latin1"`, "n=%E9&_charset_=koi8-r", { settings })[0], ["n", "é"]);
    assert.deepEqual(read(URLENCODED, "n=%E9&_charset_=koi8-r", { settings })[0], ["n", "И"]);
    assert.deepEqual(read(URLENCODED, "n=%E9", { settings, env: { QUERY_STRING: "_charset_=koi8-r" } }), [["n", "И"]]);
    assert.deepEqual(read(URLENCODED, "n=%E9", { settings }), [["n", "й"]]);
  });

  it("takes UTF-8 under an unknown label, and nothing else", () => {
    assert.deepEqual(read(`${URLENCODED}; charset=binary`, "n=%C3%A9"), [["n", "é"]]);
    assert.match(read(`${URLENCODED}; charset=binary`, "n=%E9"), /^400 .*"binary" is unknown/);
  });

  it("keeps semicolons when only & separates", () => {
    assert.deepEqual(read(URLENCODED, "a=1;b=2&=3", { settings: { separators: "&" } }), [
      ["a", "1;b=2"],
      ["", "3"],
    ]);
  });

  it("refuses a bad length and a compressed body", () => {
    for (const length of ["-1", "1e3", "3, 3", "0x3"])
      assert.match(read(URLENCODED, "a=1", { env: { CONTENT_LENGTH: length } }), /^400 Content-Length/);
    assert.match(read(URLENCODED, "a=1", { env: { HTTP_CONTENT_ENCODING: "gzip" } }), /^415 /);
  });

  it("fails the same way each time it is asked", () => {
    const utils = utilsForPost(URLENCODED, "a=1", { CONTENT_LENGTH: "9" });
    for (const ask of [() => utils.param("a"), () => utils.vars(), () => utils.bytes()])
      assert.throws(ask, /3 of 9 bytes/);
  });
});

describe("limits", () => {
  const chunked = { CONTENT_LENGTH: "", HTTP_TRANSFER_ENCODING: "chunked" };
  const files = multipart(["name=f; filename=a", "1"], ["name=f; filename=b", "2"]);
  for (const [setting, limit, type, body, env] of [
    ["maxPostSize", 7, URLENCODED, "a=12345"],
    ["maxPostSize", 7, URLENCODED, "a=12345", chunked],
    ["maxPostSize", files.length, MULTIPART, files, chunked],
    ["maxBufferSize", 7, URLENCODED, "a=12345"],
    ["maxBufferSize", 7, URLENCODED, "a=12345", chunked],
    [
      "maxBufferSize",
      4,
      MULTIPART,
      multipart(["name=a", "12"], ["name=f; filename=f", "not counted"], ["name=b", "34"]),
    ],
    ["maxFields", 3, URLENCODED, "a&&b", { QUERY_STRING: "c" }],
    ["maxFields", 2, MULTIPART, multipart(["name=a", ""], ['name=f; filename=""', ""])],
    ["maxFiles", 2, MULTIPART, files],
  ]) {
    it(`allows ${setting} and refuses one more: ${type}${env ? `, ${Object.keys(env).at(-1)}` : ""}`, () => {
      assert.ok(Array.isArray(read(type, body, { settings: { [setting]: limit }, env })));
      assert.match(
        read(type, body, { settings: { [setting]: limit - 1 }, env }),
        new RegExp(`^413 .* ${limit - 1} .*${setting}`),
      );
    });
  }

  it("lets an instance have a limit of its own", async () => {
    const { CgiUtils } = await import("../../src/index.ts");
    const request = { env: { REQUEST_METHOD: "POST", CONTENT_TYPE: URLENCODED }, body: "a=12345" };
    assert.throws(() => new CgiUtils({ max_post_size: 6, apache_request: request }).param("a"), { status: 413 });
    assert.equal(new CgiUtils({ maxPostSize: 7, request }).param("a"), "12345");
  });
});

describe("a body with no Content-Type", () => {
  const chunked = { CONTENT_LENGTH: "", HTTP_TRANSFER_ENCODING: "chunked" };

  /** Reads the form, and then the body as `process.stdin` does. */
  function formThenStream(body, settings, env) {
    const request = chunkedRequest(undefined, octets(body), [5, 4000], settings, env);
    const form = { ...request.form };
    assert.deepEqual(Buffer.concat([...request.copiedChunks()]), octets(body));
    return form;
  }

  it("is a form if it looks like one, and is still there to read", () => {
    const long = "x".repeat(5000);
    for (const env of [{}, chunked, { CONTENT_TYPE: "" }, { REQUEST_METHOD: "PUT" }])
      assert.deepEqual(formThenStream(`on&a[]=%C3%A9 1&b=${long}`, {}, env), { on: "", "a[]": "é 1", b: long });
    const utils = utilsForPost(undefined, "a=1\n2");
    assert.deepEqual([utils.text(), utils.param("a")], ["a=1\n2", "1\n2"]);
  });

  it("is no form if it is JSON, XML, binary or a file of settings", (t) => {
    const log = watchLog(t);
    for (const body of ['{"a":"b=c"}', '["b=c"]', '<a b="c"/>', "a=\0\xff", `a=${"x".repeat(2000)}\0`, "words"])
      for (const env of [{}, chunked]) assert.deepEqual(formThenStream(body, {}, env), {});
    assert.deepEqual(formThenStream("a=1\nb=2\n", {}, { REQUEST_METHOD: "PUT", QUERY_STRING: "a=0" }), { a: "0" });
    assert.deepEqual(
      formThenStream("\x1f\x8b\x08".repeat(999), { maxBufferSize: 9 }, { HTTP_CONTENT_ENCODING: "gzip" }),
      {},
    );
    assert.equal(log(), "");
  });

  it("is logged, and not refused, past a limit on forms", (t) => {
    const log = watchLog(t);
    for (const settings of [{ maxBufferSize: 2000 }, { maxFields: 2 }]) {
      for (const env of [{}, chunked]) {
        assert.deepEqual(formThenStream("a=1&".repeat(3000), settings, env), {});
        assert.match(log(), /no Content-Type .*(?:2000 bytes|2 fields)/);
      }
    }
  });

  it("gives no fields once it has been streamed, and a 400 if a form is cut short", () => {
    const request = chunkedRequest(undefined, octets("a=1&b=2"), [3]);
    request.copiedChunks().next();
    assert.deepEqual({ ...request.form }, {});
    assert.match(read(undefined, "a=1", { env: { CONTENT_LENGTH: "9" } }), /^400 .*3 of 9/);
  });
});

describe("a query that is only in REQUEST_URI", () => {
  const REQUEST_URI = "/s.cgi/x?q=th%C3%A9&r=a?b";

  it("is read, and is part of the script's own URL", () => {
    const utils = utilsFor({ QUERY_STRING: undefined, REQUEST_URI });
    assert.deepEqual({ ...utils.vars() }, { q: "thé", r: "a?b" });
    assert.equal(utils.getSelfRefUrlWithQuery(), `http://localhost${REQUEST_URI}`);
  });

  it("yields to a QUERY_STRING that a rewrite has emptied", () => {
    assert.deepEqual(utilsFor({ QUERY_STRING: "", REQUEST_URI }).param(), []);
  });
});

describe("properties", () => {
  beforeEach((t) => void watchLog(t));
  const sizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });
  const noise = madeOf([
    "--B",
    "--",
    "\r\n",
    "\r\n\r\n",
    "\r",
    "\n",
    " ",
    "x",
    "\xff",
    '"',
    "\\",
    ";",
    "%",
    "\r\n--B\r\n",
    "\r\n--B--",
    "\n--B\n",
    "\r\nContent-Type: a/b",
    "Content-Disposition: form-data; name=a",
    "; filename=",
    "; filename*=utf-8''",
    "Content-Type: multipart/mixed; boundary=B",
    "; charset=",
    "../",
  ]);

  it("reads back any parts, however the body is cut into chunks", () => {
    const content = fc
      .oneof(anyOctets, madeOf(["\r\n", "--B", "-", "x", "\r"]))
      .filter((it) => !/\r\n--B(?:--)?[ \t]*\r?\n/.test(`\r\n${it}\r\n`));
    holds(fc.array(content, { maxLength: 3 }), sizes, (contents, sizes) => {
      const body = multipart(...contents.map((it, at) => [`name=f; filename=${at}`, it]));
      assert.deepEqual(
        read(MULTIPART, body, { sizes }),
        contents.map((it, at) => ["f", [`${at}`, it]]),
      );
    });
  });

  it("reads back any file from between bare line feeds", () => {
    const content = fc
      .oneof(anyOctets, madeOf(["\r\n", "\n", "--B", "-", "x", "\r"]))
      .filter((it) => !/\n--B(?:--)?[ \t]*\r?\n/.test(`\n${it}\n`));
    holds(content, sizes, (bytes, sizes) => {
      const body = `--B\nContent-Disposition: form-data; name=f; filename=f\n\n${bytes}\n--B--`;
      assert.deepEqual(read(MULTIPART, body, { sizes }), [["f", ["f", bytes]]]);
    });
  });

  it("finds a boundary wherever it falls in a large chunk", () => {
    const large = "y".repeat(20_000);
    for (let size = 900; size < 1050; size++) {
      const body = multipart(["name=a", "x".repeat(size)], ["name=b", large]);
      assert.deepEqual(read(MULTIPART, body), [
        ["a", "x".repeat(size)],
        ["b", large],
      ]);
    }
  });

  it("gives the same result or the same HttpError for any bytes, however they are cut", () => {
    const framed = fc
      .tuple(noise, noise)
      .map(([head, rest]) => `--B\r\nContent-Disposition: form-data; name=a${head}\r\n\r\n${rest}\r\n--B--`);
    holds(fc.oneof(noise, framed, anyOctets), sizes, (body, sizes) => {
      assert.deepEqual(read(MULTIPART, body, { sizes }), read(MULTIPART, body));
    });
  });

  it("gives a result or an HttpError for any Content-Type and urlencoded body", () => {
    const type = madeOf(
      [URLENCODED, MULTIPART, ";charset=", "utf-16", "euc-kr", "iso-2022-jp", "replacement", '"', ";", "\\", "é"],
      5,
    );
    holds(type, anyOctets, (type, body) => Array.isArray(read(type, body)) || /^4\d\d /.test(read(type, body)));
  });

  it("reads back any query that Utils writes", () => {
    holds(anyText, anyText, (name, value) => {
      const utils = utilsFor({ QUERY_STRING: utilsFor().urlEncodeVars({ [name]: value }) });
      assert.deepEqual([utils.param(), utils.param(name)], [[name], value]);
      assert.equal(utils.urlUnicodeDecode(utils.urlUnicodeEncode(value)), value);
    });
  });
});
