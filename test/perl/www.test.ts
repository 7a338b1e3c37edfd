import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, describe, it } from "node:test";
import {
  description,
  extract_description,
  extract_meta,
  hyperlink,
  trim_whitespace,
  url_decode,
  url_encode,
} from "../../src/www.ts";
import { octets } from "../support/cgi.ts";
import { holds, madeOf } from "../support/property.ts";
import { tempFolder } from "../support/tools.ts";

const folder = tempFolder();
function file(content, name = "page.html") {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe("descriptions", () => {
  afterEach(() => Object.assign(description, { chars: 2048, words: 50 }));

  it("prefers the META description, then Dublin Core's", () => {
    const core = '<meta name="DC.description" content="core">';
    assert.equal(extract_description(file(`${core}<META CONTENT='a  &amp;\n b>' NAME=Description>text`)), "a & b>");
    assert.equal(extract_description(file(`<meta name=description content="">${core}text`)), "core");
  });

  it("strips markup, and keeps ALT text", () => {
    const page = `<TITLE>no</TITLE><style>p{}</style><script>"</p>"</script><!-- <b>no</b> --><h1>T<b>ea</b></h1><p>a<br>b<IMG ALT="a cup"><area alt=map>&eacute;`;
    assert.equal(extract_description(file(page, "a.SHTML")), "Tea a b a cup map é");
    assert.equal(extract_description(file("<b>plain</b> &amp;", "a.txt")), "<b>plain</b> &amp;");
    assert.equal(extract_description(file("words", "a.pdf")), "");
  });

  it("gives the same words however the page was saved", () => {
    const page = (meta = "") => `${meta}<p>café\n€ “x”`;
    const utf16 = Buffer.from(`\ufeff${page("<meta charset=latin1>")}`, "utf16le");
    for (const saved of [
      page(),
      `\ufeff${page()}`,
      page().replace("\n", "\r\n"),
      page("<meta charset=utf-16>"),
      utf16,
      Buffer.from(utf16).swap16(),
      octets("<p>caf\xe9\n\x80 \x93x\x94"),
    ]) {
      assert.equal(extract_description(file(saved)), "café € “x”");
    }
    assert.equal(
      extract_description(file(octets(`<META content="text/html;charset=Shift_JIS" HTTP-EQUIV=content-type>\x95\\`))),
      "表",
    );
    assert.equal(extract_description(file(octets("caf\xc3\xa9 th\xc3\xa9 \xff"))), "café thé \ufffd");
  });

  it("shows nothing of a tag, entity or character that the limit cuts", () => {
    const path = file('🍵🍵 &amp; <a href="x y">z</a><!-- c --><script>s</script>');
    for (description.chars = 0; description.chars < 60; description.chars++) {
      assert.ok(
        "🍵🍵 & z".startsWith(extract_description(path)) && extract_description(path).isWellFormed(),
        extract_description(path),
      );
    }
    description.chars = 3;
    assert.equal(extract_description(file("語".repeat(2000), "a.txt")), "語語語");
  });

  it("stops at the word limit", () => {
    assert.equal(extract_description(file("w ".repeat(60))).split(" ").length, 50);
    description.words = 2;
    assert.equal(extract_description(file('<meta name=description content="a b c">')), "a b");
  });

  it("reads META afresh when the file or the limit changes", () => {
    for (const author of ["Kim", "Ada", "Lee"])
      assert.equal(extract_meta(file(`<meta name=Author content=${author}>`), "AUTHOR"), author);
    description.chars = 10;
    assert.equal(extract_meta(join(folder, "page.html"), "author"), "");
    assert.equal(extract_meta(file("<meta name=a content=b>", "a.txt"), "a"), "");
  });

  it("names a file that can't be read", () => {
    assert.throws(() => extract_description(join(folder, "gone.html")), /Cannot read .*gone\.html/);
    assert.throws(() => extract_meta(join(tempFolder({ "d.html/x": "" }), "d.html"), "a"), /Cannot read .*d\.html/);
  });
});

describe("strings", () => {
  const link = (url) => `<A HREF="${url}">${url}</A>`;

  it("links all eight schemes and no other", () => {
    for (const url of [
      "ftp://a/b",
      "gopher://a/1",
      "http://a/",
      "HTTPS://a",
      "mailto:a@b.test",
      "news:comp.lang.perl",
      "telnet://a:23",
      "wais://a/db",
    ]) {
      assert.equal(hyperlink(`see ${url}`), `see ${link(url)}`);
    }
    for (const text of ["javascript:alert(1)", "good news: none", "http://", "xhttp://a", "http://..."])
      assert.equal(hyperlink(text), text);
  });

  it("escapes the text, and leaves closing punctuation outside", () => {
    assert.equal(hyperlink('<b>"http://a/?x&y"</b>'), `&lt;b&gt;&quot;${link("http://a/?x&amp;y")}&quot;&lt;/b&gt;`);
    assert.equal(
      hyperlink("(http://a/T_(m)), http://b/!? http://c/。次"),
      `(${link("http://a/T_(m)")}), ${link("http://b/")}!? ${link("http://c/")}。次`,
    );
  });

  it("ends a link at a closing bracket that it did not open", () => {
    for (const marked of [
      "[«https://example.org/b»]then",
      "(«http://a/b».)then («http://c/»){«http://d/»}e",
      "[«http://a/»](«http://b/T_(m)»)s",
      "«http://[::1]/?a[]=1&b[c]=(2)x» «http://a/(b»]c)",
      "see («http://a/wiki/茶_(飲)»)and «http://a/T_(茶)»",
    ]) {
      assert.equal(
        hyperlink(marked.replace(/[«»]/g, "")),
        marked.replaceAll("&", "&amp;").replace(/«(.*?)»/g, (_, url) => link(url)),
      );
    }
  });

  it("links a bare mail address", () => {
    const mail = (address, target = address) => `<A HREF="mailto:${target}">${address}</A>`;
    assert.equal(hyperlink("Ask <a.b+c@mail.example.museum>."), `Ask &lt;${mail("a.b+c@mail.example.museum")}&gt;.`);
    assert.equal(
      hyperlink("...zoë@a.test, 請寄lee@b.test謝謝"),
      `...${mail("zoë@a.test", "zo%C3%AB@a.test")}, 請寄${mail("lee@b.test")}謝謝`,
    );
    assert.equal(hyperlink("ftp://kim@a.test/x"), link("ftp://kim@a.test/x"));
    for (const text of ["3@4.50", "me@home", "@kim@a.test", "ssh://kim@a.test"]) assert.equal(hyperlink(text), text);
  });

  it("finds a URL's end in text that has no spaces", () => {
    for (const marked of [
      "詳しくは[http://a.test/]をご覧ください。",
      "请访问[https://a.test/x?y=1]了解或[http://b.test/docs/]下载",
      "[http://a.test]是我们的网站",
      "[http://a.test/x.html]页面",
      "[http://a.test/]了解更多。",
      "[http://a.test/docs/]を見て",
      "자세한 내용은 [http://a.test/faq]에서 확인",
      "ดูที่[http://a.test/th]ได้เลย",
      "《[http://a.test/]》",
      "see [https://a.test/wiki/お茶] and [https://a.test/wiki/JR東日本] or [http://例え.test/茶]",
      "参考：[https://a.test/wiki/茶]。",
      "см. [https://a.test/wiki/Чай].",
    ]) {
      assert.equal(
        hyperlink(marked.replace(/[[\]]/g, "")),
        marked.replace(/\[(.*?)\]/g, (_, url) => link(url)),
      );
    }
  });

  it("adds nothing but links to any text", () => {
    holds(madeOf(["http://", "news:", ..."a<>\"'&(). "]), (text) => {
      assert.equal(
        hyperlink(text).replace(/<A HREF="([^"<>]+)">\1<\/A>/g, "$1"),
        hyperlink(text.replaceAll(":", "\0")).replaceAll("\0", ":"),
      );
    });
  });

  it("takes one string, several, or an array", () => {
    assert.equal(url_encode("Is a + b = c?"), "Is+a+%2B+b+%3D+c%3F");
    assert.deepEqual(url_encode("é~", "a.b"), ["%C3%A9%7E", "a.b"]);
    assert.deepEqual(url_decode(["a+%C3%A9%"]), ["a é%"]);
    assert.deepEqual([" a\n b\t\n", " c"].map(trim_whitespace), ["a\n b", "c"]);
  });
});
