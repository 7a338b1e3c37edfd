import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { needs, ROOT, run, TSCGI, tscgi } from "../support/tools.ts";

describe("the tscgi command", { concurrency: 2 }, () => {
  it("has help with examples for every command", async () => {
    const overview = (await tscgi(["--help"])).stdout;
    for (const command of ["init", "serve", "run", "build", "config", "doctor"]) {
      assert.match(overview, new RegExp(`^  ${command} `, "m"));
      const { code, stdout } = await tscgi([command, "--help"]);
      assert.equal(code, 0);
      assert.match(stdout, new RegExp(`^Usage: tscgi ${command}.*Examples:\n  tscgi ${command}`, "s"));
    }
  });

  it("prints its version", async () => {
    assert.equal(
      (await tscgi(["--version"])).stdout,
      `${JSON.parse(readFileSync(join(ROOT, "package.json"))).version}\n`,
    );
  });

  for (const [args, message] of [
    [["biuld"], /Did you mean build\?/],
    [["build", "--otu", "x"], /Did you mean --out\?/],
    [["build", "-warm"], /Did you mean --warm\?/],
    [["build", "--out"], /--out needs a value/],
    [["build", "--out", "--warm"], /--out needs a value/],
    [["build", "--interpreter", "node"], /takes a path/],
    [["serve", "--port", "http"], /number from 0 to 65535/],
    [["config", "ngnix"], /Did you mean nginx\?/],
    [["config", "apache", "--mode", "warm"], /cgi or fastcgi/],
    [["run"], /Name the script/],
    [["run", "x.ts", "word"], /not key=value/],
  ]) {
    it(`exits with 2 for: ${args.join(" ")}`, async () => {
      const { code, stdout, stderr } = await tscgi(args);
      assert.deepEqual([code, stdout, stderr.includes("\x1b")], [2, "", false]);
      assert.match(stderr, message);
    });
  }

  it("uses colour on a terminal, unless NO_COLOR is set", needs({ script: "bsdutils" }), async () => {
    const coloured = async (env) => {
      const { stdout } = await run("script", ["-qc", `${process.execPath} ${TSCGI} biuld`, "/dev/null"], {
        env: { PATH: process.env.PATH, ...env },
      });
      return stdout.includes("\x1b[31m");
    };
    assert.deepEqual([await coloured({}), await coloured({ NO_COLOR: "1" })], [true, false]);
  });
});
