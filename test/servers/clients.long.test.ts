// Real clients against real servers.
import assert from "node:assert/strict";
import { after, before, describe, it } from "node:test";
import { chromium } from "playwright-core";
import { APACHE, apache, FCGIWRAP, NGINX, nginxWithFcgiwrap, scriptAlias } from "../support/servers.ts";
import { buildProject, FIXTURES, needs, succeed, tempFolder, which } from "../support/tools.ts";

const { out } = await buildProject(FIXTURES);
const BINARY = "\xff\0\r\n--\r\n";
const folder = tempFolder({
  'é "q";.bin': Buffer.from(BINARY, "latin1"),
  "plain.txt": "text",
  big: Buffer.alloc(20_000_000),
});
const summary = ({ fields, files }) => {
  return {
    ...fields,
    ...Object.fromEntries(Object.entries(files).map(([name, list]) => [name, list.map((it) => [it.name, it.bytes])])),
  };
};

const PYTHON = `
import sys, urllib.parse, urllib.request, email.mime.multipart, email.mime.nonmultipart, email.policy
def send(body, headers={}):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    print(opener.open(urllib.request.Request(sys.argv[1], body, headers)).read().decode())
send(urllib.parse.urlencode({"a": ["\\u00e9 &", "2"]}, doseq=True).encode())
send(iter([b"a=", b"1"]))
form = email.mime.multipart.MIMEMultipart("form-data", policy=email.policy.HTTP)
form.preamble = "A MIME message."
part = email.mime.nonmultipart.MIMENonMultipart("text", "plain", policy=email.policy.HTTP)
part.add_header("Content-Disposition", "form-data", name="f", filename="\\u00e9.txt")
part.set_payload("text")
form.attach(part)
send(form.as_bytes().split(b"\\r\\n\\r\\n", 1)[1], {"Content-Type": form["Content-Type"]})
`;

for (const [title, programs, startServer] of [
  ["Apache", APACHE, () => apache(scriptAlias(out))],
  ["nginx", { ...NGINX, ...FCGIWRAP }, () => nginxWithFcgiwrap(out)],
]) {
  describe(`clients of ${title}`, needs(programs), () => {
    let server;
    before(async () => {
      server = await startServer();
    });
    after(() => server?.stop());
    const url = (name) => `http://127.0.0.1:${server.port}/cgi-bin/${name}`;

    it("curl", needs({ curl: "curl" }), async () => {
      const curl = async (name, ...args) =>
        (await succeed("curl", ["-sS", "--noproxy", "*", ...args, url(name)], { cwd: folder })).stdout;
      const echo = async (...args) => summary(JSON.parse(await curl("echo.cgi", ...args)));
      const expected = { a: ["Zoë"], f: [['é "q";.bin', BINARY]] };
      const parts = ["-F", "a=Zoë", "-F", 'f=@"é \\"q\\";.bin"'];
      assert.deepEqual(await echo(...parts), expected);
      assert.deepEqual(await echo(...parts, "--form-escape", "-H", "Transfer-Encoding: chunked"), expected);
      assert.deepEqual(await echo("-F", "f=@plain.txt,plain.txt"), {
        f: [
          ["plain.txt", "text"],
          ["plain-2.txt", "text"],
        ],
      });
      assert.deepEqual(await echo("--data-urlencode", "a=é&;+ %", "-X", "DELETE"), { a: ["é&;+ %"] });
      assert.match(await curl("limited.cgi", "-F", "f=@big"), /413.*maxPostSize/s);
    });

    it("fetch", async () => {
      const echo = async (body) => summary(await (await fetch(url("echo.cgi"), { method: "POST", body })).json());
      const form = new FormData();
      form.append('a"', "é\nb");
      form.append("f", new Blob([Buffer.from(BINARY, "latin1")]), '日本 "q".bin');
      assert.deepEqual(await echo(form), { 'a"': ["é\r\nb"], f: [['日本 "q".bin', BINARY]] });
      assert.deepEqual(await echo(new URLSearchParams({ a: "é&;+ %" })), { a: ["é&;+ %"] });
    });

    it("Python", needs({ python3: "python3" }), async () => {
      const { stdout } = await succeed("python3", ["-c", PYTHON, url("echo.cgi")]);
      const echoes = stdout
        .trim()
        .split("\n")
        .map((line) => summary(JSON.parse(line)));
      assert.deepEqual(echoes, [{ a: ["é &", "2"] }, { a: ["1"] }, { f: [["é.txt", "text"]] }]);
    });

    it("Chromium", needs({ chromium: "chromium" }), async (t) => {
      const browser = await chromium.launch({
        executablePath: which("chromium"),
        args: ["--disable-background-networking"],
      });
      t.after(() => browser.close());
      const page = await browser.newPage();
      const buffer = Buffer.from(BINARY, "latin1");
      async function submit(query, text, filenames) {
        await page.goto(url(`form.cgi?${query}`));
        await page.fill("textarea", text);
        await page.setInputFiles(
          "[name=many]",
          filenames.map((name) => ({ name, mimeType: "image/png", buffer })),
        );
        const [response] = await Promise.all([page.waitForResponse(/echo\.cgi/), page.click("button")]);
        return summary(await response.json());
      }
      for (const [charset, text, name] of [
        ["UTF-8", "Zoë 🍵", 'é "q" 100%.png'],
        ["windows-1252", "“Zoë” €5", "€é.png"],
        ["Shift_JIS", "表示ソ", "ソ表"],
      ]) {
        const fields = { [`"${text}"`]: [text], text: [`${text}\r\n+&;`], _charset_: [charset] };
        const query = `charset=${charset}&text=${encodeURIComponent(text)}`;
        const files = [
          [name, BINARY],
          ["b.png", BINARY],
        ];
        assert.deepEqual(await submit(`${query}&enctype=multipart/form-data`, `${text}\n+&;`, [name, "b.png"]), {
          ...fields,
          many: files,
        });
        assert.deepEqual(await submit(query, `${text}\n+&;`, [name]), { ...fields, many: [name], unused: [""] });
      }
      const value = 'é; "a", b=+%41';
      await page.goto(url(`redirect.cgi?a=${encodeURIComponent(value)}`));
      assert.equal(await page.textContent("body"), "Hello, Zoë!");
      assert.deepEqual((await (await page.goto(url("echo.cgi"))).json()).cookies, { a: value, b: "x y" });
    });
  });
}
