import { spawn } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const TSCGI = join(ROOT, "bin/tscgi.js");
export const FIXTURES = join(ROOT, "test/fixtures/cgi-bin");
export const IS_ROOT = process.getuid?.() === 0;
export const PATH = `${process.env.PATH}:/usr/sbin`;

/** For a program that reaches a registry. Node reads the file at each start, which would make every test's slower. */
export const CERTIFICATES = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS };
delete process.env.NODE_EXTRA_CA_CERTS;

/** Debian's www-data, which servers that are started as root run scripts as. */
export const WEB_USER = IS_ROOT ? { uid: 33, gid: 33 } : {};

const folders = [];
process.on("exit", () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true });
});

/** A folder that holds `files`, that a server's user can enter, and that goes when the process ends. */
export function tempFolder(files = {}, mode = 0o755) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tscgi-test-")));
  folders.push(folder);
  chmodSync(folder, mode);
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
}

export function which(program) {
  const candidates = program.startsWith("/") ? [program] : PATH.split(":").map((folder) => join(folder, program));
  return candidates.find(existsSync);
}

/** Test options that skip, with advice, when something is missing. In CI that is a failure. */
export function skipUnless(present, advice) {
  if (!present && process.env.CI === "true") throw new Error(advice);
  return present ? {} : { skip: advice };
}

/** `skipUnless` for programs, given as `{ program: "Debian package" }`. */
export function needs(programs) {
  const missing = Object.keys(programs).filter((program) => !which(program));
  return skipUnless(
    missing.length === 0,
    `needs: apt-get install ${missing.map((program) => programs[program]).join(" ")}`,
  );
}

/** Starts a program. `done` resolves to its output; `stdout` and `stderr` hold what has come so far. */
export function start(command, args = [], { input, ...options } = {}) {
  const child = spawn(command, args, { timeout: 120_000, killSignal: "SIGKILL", ...options });
  const chunks = [];
  const state = {
    child,
    stderr: "",
    get stdout() {
      return Buffer.concat(chunks).toString();
    },
  };
  child.stdout?.on("data", (chunk) => chunks.push(chunk));
  child.stderr?.setEncoding("utf8").on("data", (text) => {
    state.stderr += text;
  });
  child.stdin?.on("error", () => {});
  if (input !== undefined) child.stdin.end(input);
  state.done = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (code, signal) => {
      resolve({ code, signal, stdout: state.stdout, bytes: Buffer.concat(chunks), stderr: state.stderr });
    });
  });
  return state;
}

export const run = (command, args, options) => start(command, args, { input: "", ...options }).done;

export const tscgi = (args, options) => run(process.execPath, [TSCGI, ...args], options);

/** Like `run`, and throws unless the program succeeds. */
export async function succeed(command, args, options) {
  const result = await run(command, args, options);
  if (result.code !== 0) throw new Error(`${command} ${args.join(" ")} failed:\n${result.stdout}${result.stderr}`);
  return result;
}

/** Builds a folder of scripts, or `{ "hello.ts": source }`, in a new project. */
export async function buildProject(scripts, flags = [], manifest = {}) {
  const sources =
    typeof scripts === "string" ? [] : Object.entries(scripts).map(([name, text]) => [`cgi-bin/${name}`, text]);
  const root = tempFolder({ "package.json": JSON.stringify(manifest), ...Object.fromEntries(sources) });
  const folder = typeof scripts === "string" ? [scripts] : [];
  await succeed(process.execPath, [TSCGI, "build", ...folder, ...flags], { cwd: root });
  const out = join(root, "dist/cgi-bin");
  return { root, out, cgi: (name) => join(out, `${name}.cgi`) };
}

/** Waits until `check` gives something truthy, and returns that. */
export async function until(check, what = String(check), seconds = 20) {
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(20)) {
    const result = await check();
    if (result) return result;
  }
  throw new Error(`Timed out waiting for: ${what}`);
}
