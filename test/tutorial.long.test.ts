// The tutorial, as written: each command is run, each file and setting saved, and each promised line looked for.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";
import { account, SHARED_HOST, webServer } from "./deploy/shared-host.ts";
import { URLENCODED } from "./support/cgi.ts";
import { call } from "./support/http.ts";
import { readPage } from "./support/manual.ts";
import { packedTarball, USER_ENV } from "./support/packed.ts";
import { daemon } from "./support/servers.ts";
import { succeed, tempFolder, writeFiles } from "./support/tools.ts";

async function signsUp(port, path) {
  const send = (body) => call(port, path, { body, headers: { "Content-Type": URLENCODED } });
  assert.match((await send("guest=Ada&dish=")).text, /Who brings what\?.*value="Ada".*Name a dish\./s);
  assert.equal(new URL((await send("guest=Ada&dish=soup")).headers.location).pathname, path);
  assert.match((await call(port, path)).text, /Ada brings soup/);
}

it("leads from an empty folder to a live site", SHARED_HOST, async (t) => {
  const user = await account();
  const host = await webServer(user);
  t.after(() => host.stop().then(user.stop));
  const page = readPage("docs/tutorial.md")
    .replaceAll(/\/path\/to\/tscgi-[\d.]+\.tgz/g, await packedTarball())
    .replace('"club@example.org:site"', `"${user.login}:site", "ssh": "${user.ssh}"`)
    .replace('"https://example.org/"', `"${host.origin}/~${user.name}/"`);
  let [cwd, printed] = [tempFolder(), ""];

  async function type(command) {
    if (command.startsWith("cd ")) cwd = join(cwd, command.slice(3));
    else if (command === "npm start") {
      const { start } = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8")).scripts;
      const server = await daemon("sh", ["-c", `exec node_modules/.bin/${start} --port 0`], undefined, { cwd });
      await signsUp(server.port, "/").finally(server.stop);
    } else printed += (await succeed("sh", ["-c", command], { cwd, env: USER_ENV, timeout: 400_000 })).stdout;
    if (command === "npx tscgi deploy") await signsUp(host.port, `/~${user.name}/`);
  }

  for (const [, language, block] of page.matchAll(/```(\w+)\n(.*?)\n```/gs)) {
    if (language === "sh") {
      printed = "";
      for (const command of block.split("\n")) await type(command);
    } else if (language === "text") {
      for (const line of block.split("\n")) assert.ok(printed.includes(line), `"${line}" is not in:\n${printed}`);
    } else if (language === "json") {
      const manifest = JSON.parse(readFileSync(join(cwd, "package.json"), "utf8"));
      Object.assign(manifest.tscgi, JSON.parse(block).tscgi);
      writeFiles(cwd, { "package.json": JSON.stringify(manifest) });
    } else writeFiles(cwd, { [/^\/\/ (\S+)/.exec(block)[1]]: block });
  }
  assert.match(await user.shell("crontab -l"), /^0 4 \* \* mon .*clear/m);
});
