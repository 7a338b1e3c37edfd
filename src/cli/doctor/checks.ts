import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { APPS } from "../../build/apps/plan.js";
import { AS_COMMONJS, isBun } from "../../build/executable.js";
import { coldTwin, LAUNCHER_MARK, shellQuote, WARM_HOST } from "../../build/launcher.js";
import { ancestors, COMMONJS_MARKER, moduleScope, type Project } from "../../build/project.js";
import { readRecord } from "../../build/record.js";
import { foreignPlatformOf } from "../../build/runtime/elf.js";
import { launchedBy } from "../../build/runtime/start.js";
import { outputFolderOf } from "../../build/site/leftovers.js";
import { terminal } from "../../terminal/terminal.js";
import { closedFolder, EXECUTE, may, READ, type User, WRITE } from "./access.js";
import { checkCodeCache } from "./code-cache.js";
import { checkEnvFile } from "./env-file.js";
import { checkPackages } from "./packages.js";
import { checkPlaces } from "./places.js";
import { BUILD_AGAIN, type Problem } from "./problem.js";
import { checkRuntime } from "./runtime.js";
import { checkScriptIsCurrent } from "./staleness.js";

const OLDEST_NODE = [20, 19] as const;

/** What scripts are checked against. */
export interface Deployment {
  user: User;
  /** None if its package.json is broken. */
  project: Project | undefined;
  /** The folder that the server publishes, if the user has named it. */
  web?: string | undefined;
}

/** What would keep a server from running `NAME.cgi` in `folder`, or from running the current source. */
export function* checkScript(folder: string, name: string, deployment: Deployment): Generator<Problem> {
  const file = join(folder, `${name}.cgi`);
  yield* checkModes(file, deployment.user);
  const text = readFileSync(file, "utf8");
  const warm = text.includes(`\n${LAUNCHER_MARK}`) && !readRecord(text);
  const launched = launchedBy(file, text);
  if (!warm && !launched) return yield* checkBundle(file, text, deployment);
  yield* checkFirstLine(file, text, deployment.user);
  if (launched) {
    const { runtime, bundle } = launched;
    if (!existsSync(bundle)) return yield* checkRuntime(runtime, bundle, deployment.user);
    return yield* checkBundle(bundle, readFileSync(bundle, "utf8"), deployment, runtime);
  }
  if (!onPath("perl", terminal.env.PATH ?? "")) {
    yield { what: "Perl is not installed, so the warm build runs cold.", fix: "apt-get install perl-base" };
  }
  // A launcher finds its bundles from the top of the build, which may be above the folder that is being checked.
  const top = ancestors(dirname(file)).find((it) => existsSync(join(it, WARM_HOST)));
  const twin = top && join(top, coldTwin(resolve(file).slice(top.length + 1, -".cgi".length)));
  if (twin && existsSync(twin)) {
    const code = readFileSync(twin, "utf8");
    // A shipped runtime has a relative path.
    const { name } = interpreterOf(code.slice(0, code.indexOf("\n")));
    yield* checkBundle(twin, code, deployment, name.startsWith("../") ? resolve(top, name) : undefined);
  } else
    yield {
      what: `The hidden folder ${dirname(WARM_HOST)} of a warm build is missing or incomplete.`,
      fix: "Copy the whole output folder, or run: tscgi build --warm",
    };
}

function onPath(program: string, path: string): string | undefined {
  return path
    .split(":")
    .map((folder) => join(folder, program))
    .find(existsSync);
}

function* checkModes(file: string, user: User): Generator<Problem> {
  const closed = closedFolder(user, file);
  if (closed) {
    const fix = `Build into a folder that it can reach, such as --out /usr/lib/cgi-bin, or run: chmod o+x ${shellQuote(closed)}`;
    yield { what: `${user.name} can't enter ${closed}, so the server answers 403.`, fix };
  }
  if (!may(user, READ | EXECUTE, file)) {
    yield {
      what: `${file} is not executable and readable for ${user.name}: its run bit is lost.`,
      fix: `chmod 755 ${shellQuote(file)}`,
    };
  }
  for (const path of [dirname(file), file].filter((it) => statSync(it).mode & 0o022)) {
    yield {
      what: `${path} is writable by its group or by everyone, which suEXEC refuses.`,
      fix: `chmod go-w ${shellQuote(path)}`,
    };
  }
  if (statSync(file).mode & 0o6000)
    yield { what: `${file} is setuid or setgid, which suEXEC refuses.`, fix: `chmod ug-s ${shellQuote(file)}` };
}

/** A shipped `runtime` takes the place of the bundle's `#!` line. */
function* checkBundle(file: string, text: string, deployment: Deployment, runtime?: string): Generator<Problem> {
  yield* runtime ? checkRuntime(runtime, file, deployment.user) : checkFirstLine(file, text, deployment.user);
  const record = readRecord(text);
  if (!record) return;
  const firstLine = text.slice(0, text.indexOf("\n"));
  const scope = moduleScope(dirname(file));
  const onBun = isBun(runtime ?? firstLine.slice(2));
  if (scope && !onBun && !firstLine.includes(AS_COMMONJS)) {
    const fix = `Build there again, or run: echo '${COMMONJS_MARKER.trim()}' > ${shellQuote(join(dirname(file), "package.json"))}`;
    yield {
      what: `${scope} has "type": "module", so Node refuses the .cgi files below it.`,
      fix: dirname(scope) === resolve(dirname(file)) ? BUILD_AGAIN : fix,
    };
  }
  const interpreter = runtime ?? interpreterOf(firstLine).path;
  const isForeign = runtime && existsSync(runtime) && foreignPlatformOf(runtime);
  yield* checkPackages(file, record, isForeign ? undefined : interpreter, deployment.user);
  const site = dirname(outputFolderOf(file, record));
  const app = record.isApp && join(site, APPS, record.name ?? "");
  if (app && !existsSync(app))
    yield { what: `The app's server ${app} is missing.`, fix: "Copy all of the build to the server, with its links." };
  yield* checkEnvFile(site, record, deployment.user, deployment.project);
  yield* checkPlaces(site, record, deployment.user, deployment.web);
  if (record.codeCache !== false && !onBun) yield* checkCodeCache(deployment.user);
  yield* checkUploadDir(record.settings?.uploadDir, deployment.user);
  if (deployment.project) yield* checkScriptIsCurrent(file, record, deployment.project);
}

/** The program that a `#!` line names. */
function interpreterOf(line: string): { name: string; path: string | undefined; viaEnv: boolean } {
  const [first = "", second = ""] = line.slice(2).trim().split(/\s+/);
  if (basename(first) !== "env" || second.startsWith("-")) return { name: first, path: first, viaEnv: false };
  // A server's PATH is this at best.
  return { name: second, path: onPath(second, "/usr/local/bin:/usr/bin:/bin"), viaEnv: true };
}

function* checkFirstLine(file: string, text: string, user: User): Generator<Problem> {
  const line = text.split("\n", 1)[0] as string;
  if (text.startsWith("\x7fELF")) return;
  if (!line.startsWith("#!")) {
    const what = line.startsWith("\ufeff") ? "has a byte-order mark before its #! line" : "has no #! line";
    return yield { what: `${file} ${what}.`, fix: "Build it again, and copy it unchanged." };
  }
  if (line.endsWith("\r")) {
    yield {
      what: `${file} has CRLF line endings, so its #! line names no real interpreter.`,
      fix: `Transfer it in binary mode, or run: sed -i 's/\\r$//' ${shellQuote(file)}`,
    };
  }
  const { name, path: interpreter, viaEnv } = interpreterOf(line);
  const fix = "Install Node for all users, and build with its path: tscgi build --interpreter /usr/bin/node";
  if (!interpreter || !existsSync(interpreter))
    return yield {
      what: `The interpreter ${name} does not exist${viaEnv ? " on a server's PATH" : ""}.`,
      fix,
    };
  const closed = closedFolder(user, interpreter);
  if (closed || !may(user, EXECUTE, interpreter)) {
    return yield {
      what: `${user.name} can't run the interpreter ${interpreter}${closed ? `: it can't enter ${closed}` : ""}.`,
      fix,
    };
  }
  const version = basename(interpreter).startsWith("node") ? nodeVersion(interpreter) : undefined;
  if (version && (version[0] - OLDEST_NODE[0] || version[1] - OLDEST_NODE[1]) < 0) {
    yield {
      what: `The interpreter ${interpreter} is Node ${version.join(".")}, and scripts need ${OLDEST_NODE.join(".")} or later.`,
      fix,
    };
  }
}

const versions = new Map<string, string>();

function nodeVersion(node: string): [number, number] | undefined {
  if (!versions.has(node)) versions.set(node, String(spawnSync(node, ["--version"], { timeout: 5000 }).stdout));
  const [, major, minor] = /^v(\d+)\.(\d+)/.exec(versions.get(node) ?? "") ?? [];
  return major ? [Number(major), Number(minor)] : undefined;
}

function* checkUploadDir(folder: string | undefined, user: User): Generator<Problem> {
  if (folder && (!existsSync(folder) || closedFolder(user, folder) || !may(user, WRITE | EXECUTE, folder))) {
    yield {
      what: `${user.name} can't write to ${folder}, the uploadDir setting.`,
      fix: `install -d -o ${user.name} ${shellQuote(folder)}`,
    };
  }
}
