// The parts of a deploy that need no host.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { describe, it } from "node:test";
import fc from "fast-check";
import { parseEnvFile } from "../../src/codec/env-file.ts";
import { cksum } from "../../src/deploy/cksum.ts";
import { withVariables } from "../../src/deploy/env-file.ts";
import { withBlock } from "../../src/deploy/marked-block.ts";
import { parseTarget } from "../../src/deploy/target.ts";
import { lingeringFiles } from "../../src/deploy/web/files.ts";

it("works out what cksum prints", () => {
  for (const size of [0, 1, 255, 256, 70_000]) {
    const input = Buffer.from(Array.from({ length: size }, (_, at) => at * 7 + 200));
    assert.equal(cksum(input), execFileSync("cksum", { input, encoding: "utf8" }).trim());
  }
});

describe("the setting deploy", () => {
  const parsed = (settings) => parseTarget(settings, "/project");

  it("names a host and a folder as scp does", () => {
    for (const [to, login, folder] of [
      ["club@example.org:site", "club@example.org", "./site"],
      ["alias:~/my site", "alias", "./my site"],
      ["alias:-rf", "alias", "./-rf"],
      ["club@[::1]:/srv/a:b", "club@::1", "/srv/a:b"],
      ["../out/a:b", undefined, "/out/a:b"],
    ]) {
      assert.deepEqual([parsed({ to }).login, parsed({ to }).folder], [login, folder], to);
    }
    assert.equal(parsed({ to: "a", url: "https://example.org/%7Eclub" }).url, "https://example.org/~club/");
  });

  it("refuses what ssh, cron or Apache would misread", () => {
    for (const [settings, message] of [
      [{}, /Say where/],
      [{ to: "-oProxyCommand=x:site" }, /is no \[user@\]host/],
      [{ to: "host:" }, /must name a folder/],
      [{ to: "host:a\nb" }, /must name a folder/],
      [{ to: "host:a", web: "b" }, /Give url/],
      [{ to: "host:a", url: "example.org" }, /url must be/],
      [{ to: "host:a", url: "https://a:b@example.org/" }, /url must be/],
      [{ to: "host:a", user: "-R" }, /user must be/],
    ]) {
      assert.throws(() => parsed(settings), message);
    }
  });
});

describe("a marked block", () => {
  const edit = (text, lines, name = "/é") =>
    withBlock(Buffer.from(text, "latin1"), name, lines, "FILE").toString("latin1");

  it("is replaced where it stands, and leaves the other lines and another site's block as they are", () => {
    const others = edit("caf\xe9\r\n", "theirs", "/é2");
    const file = `${edit(others, "old")}last`;
    assert.equal(edit(file, "new"), file.replace("\nold\n", "\nnew\n"));
    assert.equal(edit(file, ""), `${others}last`);
  });

  it("is not guessed at when a mark is gone", () => {
    assert.throws(() => edit(`${edit("", "old").replace(/# END.*/, "")}mine`, "new"), /FILE has only a part/);
  });
});

describe("setting a variable", () => {
  it("keeps comments and other values, and no old value", () => {
    const file = Buffer.from('# mail\nA="one\nB=two"\nexport B=old # why\nC=3');
    assert.equal(withVariables(file, { B: "new" }), '# mail\nA="one\nB=two"\nC=3\nB=new\n');
    assert.equal(withVariables(Buffer.from("\ufeffA=1\r\n", "utf16le"), { B: "2" }), "A=1\nB=2\n");
  });

  it("stores any text", () => {
    const text = fc.string({ unit: fc.constantFrom(..."\"'`\\nr#$= \n\r\ta\u201c\u2028") });
    const isStored = (A) => parseEnvFile(Buffer.from(withVariables(Buffer.from("A=old\n"), { A }))).A === A;
    fc.assert(fc.property(text, isStored), { seed: 1, numRuns: 500 });
  });
});

it("keeps an earlier release's static files, but no page, none that had another password, and none in the way", () => {
  const release = (paths, rules = {}) => ({ statics: Object.fromEntries(paths.map((path) => [path, "sum"])), rules });
  const old = release(["a.js", "a.html", "staff/list.pdf", "x", "y/z.js", "same.css"], {
    "public/staff": "Require valid-user",
  });
  assert.deepEqual([...lingeringFiles(release(["x/new.js", "y", "same.css"]), [old]).keys()], ["a.js"]);
  // It was public once, but the copy on the host may be the later one.
  assert.equal(lingeringFiles(release([]), [release(["staff/list.pdf"]), old]).has("staff/list.pdf"), false);
});
