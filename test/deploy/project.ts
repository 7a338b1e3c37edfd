// A project to deploy, and what the tests of a deploy ask of it.
import assert from "node:assert/strict";
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { call } from "../support/http.ts";
import { ROOT, tempFolder, tscgi, writeFiles } from "../support/tools.ts";

/** A project with `files`, and with `settings` under "tscgi". */
export function project(files, settings) {
  const root = tempFolder();
  mkdirSync(join(root, "node_modules"));
  symlinkSync(ROOT, join(root, "node_modules/tscgi"));
  const it = {
    root,
    settings: {},
    /** A file whose content is `null` is removed. */
    change(files = {}, settings = {}) {
      Object.assign(it.settings, settings);
      const entries = Object.entries({
        ...files,
        "package.json": JSON.stringify({ type: "module", tscgi: it.settings }),
      });
      for (const [path] of entries.filter(([, text]) => text === null)) rmSync(join(root, path), { recursive: true });
      writeFiles(root, Object.fromEntries(entries.filter(([, text]) => text !== null)));
      return it;
    },
    /** Runs `tscgi` there. `all` is stdout and stderr. */
    async run(args, options) {
      const result = await tscgi(args, { cwd: root, ...options });
      return { ...result, all: result.stdout + result.stderr };
    },
    async succeed(args, options) {
      const result = await it.run(args, options);
      assert.equal(result.code, 0, result.all);
      return result;
    },
    async fail(args, pattern) {
      const result = await it.run(args);
      assert.notEqual(result.code, 0, result.all);
      assert.match(result.all, pattern);
      return result;
    },
  };
  return it.change(files, settings);
}

/** Each path below `folder`, with its mode and content. */
export function snapshot(folder) {
  const describe = (path) => {
    const stats = lstatSync(path);
    return stats.isSymbolicLink()
      ? readlinkSync(path)
      : `${stats.mode.toString(8)} ${stats.isFile() ? readFileSync(path, "latin1") : ""}`;
  };
  return Object.fromEntries(
    readdirSync(folder, { recursive: true }).map((path) => [path, describe(join(folder, path))]),
  );
}

/** Asks for `paths` again and again while `action` runs, and gives each different answer as "STATUS TEXT". */
export async function underLoad(port, paths, action) {
  const answers = new Set();
  let isDone = false;
  const visitors = paths.map(async (path) => {
    // The last request starts once the action has ended.
    for (let isLast = false; !isLast; await sleep(5)) {
      isLast = isDone;
      const reply = await call(port, path).catch((error) => ({ status: 0, text: error.message }));
      answers.add(`${reply.status} ${reply.text}`);
    }
  });
  try {
    await action();
  } finally {
    isDone = true;
    await Promise.all(visitors);
  }
  return [...answers].sort();
}

/** A script, a shipped package and an included file that all know their version, so that a mixed release shows. */
export function versioned(version, name = "home") {
  return {
    [`cgi-bin/${name}.ts`]: `import { readFileSync } from "node:fs";
      import { projectPath } from "tscgi";
      await new Promise((resolve) => setTimeout(resolve, 20));
      const { default: part } = await import("part");
      Utils.sendText(["${version}", part, readFileSync(projectPath("texts/version.txt"), "utf8")].join());`,
    "node_modules/part/package.json": JSON.stringify({ name: "part", version: "1.0.0" }),
    "node_modules/part/index.js": `module.exports = "${version}";`,
    "texts/version.txt": version,
  };
}

export const VERSIONED = { external: ["part"], include: ["texts"] };
