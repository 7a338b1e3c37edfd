// What each opt-in entry adds to a cold request, beside a script that does the same work by hand.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GET, parseReply, post, URLENCODED } from "../test/support/cgi.ts";
import { buildProject, ROOT, tempFolder } from "../test/support/tools.ts";
import { ratio, table, takeTurns } from "./measure.ts";
import { form, greeting } from "./work.ts";

const ROUNDS = Number(process.env.ROUNDS ?? 80);

const byPath = (n) => ({ ...greeting(n), query: "", path: `/hello/Ada & ${n}` });
const sticky = (n) => ({ ...form(n), reply: `<input type="text" name="name" id="name" value="Ada ${n}">` });
const WORK = {
  path: byPath,
  router: byPath,
  rou3: byPath,
  field: sticky,
  form: sticky,
  crypto: greeting,
  session: greeting,
  files: greeting,
};

/** What is measured, its script, the one that it is set against, and the most that it may add in milliseconds. */
const ROWS = [
  ["`tscgi/router`, 10 routes", "router", "path", 2],
  ["`tscgi/form`, 20 fields", "form", "field", 2],
  ["`tscgi/session`, read and written", "session", "crypto", 2],
  ["The same with `fileStore`", "files", "crypto"],
  ["rou3's matching alone, 10 routes", "rou3", "path"],
];

/** A contender for `takeTurns` that keeps its cookie, and adds each request's milliseconds to `times`. */
function timed(file, work, variables, times) {
  let HTTP_COOKIE = "";
  return (round) => {
    const { path = "", query, body, reply } = work(round);
    const env = {
      ...variables,
      PATH_INFO: path,
      QUERY_STRING: query,
      HTTP_COOKIE,
      ...(body && post(URLENCODED, body)),
    };
    const startedAt = performance.now();
    const { stdout, stderr } = spawnSync(file, { env, input: body });
    times.push(performance.now() - startedAt);
    const { text, header } = parseReply(stdout);
    assert.equal(text, reply, `${file}: ${stderr}`);
    HTTP_COOKIE = header("Set-Cookie")?.split(";")[0] ?? HTTP_COOKIE;
    return {};
  };
}

/** Each script's first decile: whatever else the machine does only adds time, and more of it than is measured here. */
async function measure(cgi, XDG_CACHE_HOME) {
  const variables = { ...GET, TSCGI_SECRET: "s".repeat(32), SESSIONS: tempFolder(), XDG_CACHE_HOME };
  const each = (make) => Object.fromEntries(Object.keys(WORK).map((name) => [name, make(name)]));
  const times = each(() => []);
  await takeTurns(
    ROUNDS,
    each((name) => timed(cgi(name), WORK[name], variables, times[name])),
  );
  return each((name) => times[name].toSorted((a, b) => a - b)[Math.floor(ROUNDS / 10)]);
}

export async function run() {
  const { cgi } = await buildProject(join(ROOT, "bench/toolkit"));
  const code = (name) => readFileSync(cgi(name), "latin1");
  for (const name of ["path", "field", "crypto"])
    assert.doesNotMatch(code(name), /tscgi_session|aria-invalid|trustedOrigins/);
  const [usual, uncached] = [await measure(cgi, tempFolder()), await measure(cgi, join(tempFolder(), "missing"))];
  const rows = ROWS.map(([title, name, peer, limit]) => {
    const added = usual[name] - usual[peer];
    if (added > limit) process.exitCode = 1;
    return [
      title,
      `${added.toFixed(1)}${added > limit ? `, OVER ${limit}` : ""}`,
      ratio(usual[name], usual[peer]),
      (uncached[name] - uncached[peer]).toFixed(1),
      ((code(name).length - code(peer).length) / 1000).toFixed(0),
    ];
  });
  table("The toolkit", ["Work", "ms more", "To the script by hand", "ms more with no code cache", "kB more"], rows);
}
