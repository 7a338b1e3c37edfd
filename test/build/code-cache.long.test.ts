// A code cache belongs to one executable, with its flags.
import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { GET, parseReply } from "../support/cgi.ts";
import { BUN, NEWEST_NODE, needsExtras } from "../support/extras.ts";
import { buildProject, run, tempFolder } from "../support/tools.ts";

it("is not used by another Node, by another build of this one, with other flags or by Bun", needsExtras(), async () => {
  const script = (await buildProject({ "word.ts": 'Math.random = () => 0.5; Utils.sendText("genuine");' })).cgi("word");
  const twin = join(tempFolder(), "node");
  fs.copyFileSync(process.execPath, twin, fs.constants.COPYFILE_FICLONE);
  for (const other of [[NEWEST_NODE], [twin], [process.execPath, "--no-opt"], [BUN]]) {
    const env = { ...GET, XDG_CACHE_HOME: tempFolder() };
    const ask = async (program, ...args) => parseReply((await run(program, args, { env })).bytes).text;
    await ask(script);
    const folder = join(env.XDG_CACHE_HOME, `tscgi-code-${process.geteuid()}`);
    const cache = join(folder, fs.readdirSync(folder)[0]);
    fs.writeFileSync(cache, fs.readFileSync(cache, "latin1").replaceAll("genuine", "altered"), "latin1");
    assert.deepEqual([await ask(script), await ask(...other, script)], ["altered", "genuine"], String(other));
  }
});
