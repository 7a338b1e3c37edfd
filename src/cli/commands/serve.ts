import { existsSync, statSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { CliError } from "../../build/errors.js";
import { isWithin } from "../../build/files.js";
import { mountsOf } from "../../build/mounts.js";
import { DEFAULT_OUT, DEFAULT_SOURCE, Project, PUBLIC } from "../../build/project.js";
import { isScriptPath, listFiles, listScripts, scriptAt, withoutEnding } from "../../build/scripts.js";
import { failurePage, indexPage, sourcePage } from "../../dev/pages.js";
import { ScratchBuilds } from "../../dev/scratch-builds.js";
import { type Site, StubServer } from "../../dev/server.js";
import { within } from "../../dev/static-files.js";
import { terminal } from "../../terminal/terminal.js";
import { type Command, EXTERNAL_FLAG } from "../command.js";

export const serve: Command = {
  synopsis: "tscgi serve [DIR] [options]",
  summary: `Serves the scripts in DIR (default: ${DEFAULT_SOURCE}/) at /cgi-bin/NAME.cgi or their mount, rebuilding as you edit.\nDIR may hold built or other CGI executables too. For development only: errors show their source.`,
  flags: {
    port: { value: "PORT", help: "Default: 8000. 0 picks a free one" },
    host: { value: "ADDRESS", help: "Default: 127.0.0.1" },
    static: { value: "DIR", help: `Serve these files at / (default: ${PUBLIC}/, if there is one)` },
    timeout: { value: "SECONDS", help: "How long a script may run (default: 30)" },
    external: EXTERNAL_FLAG,
  },
  examples: ["tscgi serve", "tscgi serve --port 0 --static assets", "tscgi serve dist/cgi-bin"],

  async run(args) {
    const port = args.number("port", 8000, 0, 65535);
    const host = args.get("host") ?? "127.0.0.1";
    const timeout = args.seconds("timeout", 30);
    const { apps } = new Project(".");
    if (apps.length > 0 && args.single() === undefined) {
      const note = `An app (${apps.map(({ name }) => name).join(", ")}) runs only from a build: tscgi build && tscgi serve ${DEFAULT_OUT}`;
      if (!existsSync(DEFAULT_SOURCE)) throw new CliError(note);
      terminal.warn(note);
    }
    const folder = existingFolder(args.single() ?? DEFAULT_SOURCE);
    const { root } = new Project(folder);
    const staticFolder = args.has("static") ? existingFolder(args.get("static") as string) : publicFolder(folder, root);
    const builds = new ScratchBuilds(args.all("external"));
    const names = () => scriptPaths(folder).map((it) => it.replace(/\.cgi$/, ""));
    const mounts = () => mountsOf(new Project(folder), names);
    const basePath = () => new Project(folder).basePath;
    const catalogue = () => ({ root, folder, names: names(), mounts: mounts(), basePath: basePath() });
    // A clash of mounts stops the command, as a wrong setting does.
    mounts();
    const server = new StubServer({
      documentRoot: staticFolder ?? root,
      staticFolder,
      builtAssets: () => builds.publicFolder,
      timeout,
      mounts,
      basePath,
      program: (name) => programFor(name, folder, builds),
      indexPage: (showsSource) => indexPage(catalogue(), showsSource),
      sourcePage: (name) => sourcePage(catalogue(), name),
      failurePage: (failure) => failurePage(failure, root),
    });
    const stopped = terminal.stopRequested();
    const address = await server.listen(port, host).catch((error) => {
      throw listenError(error, host, port);
    });
    terminal.print(
      `Serving at ${terminal.paint("bold", `http://${host.includes(":") ? `[${host}]` : host}:${address.port}${basePath()}/`)}`,
    );
    if (!/^127\.|^::1$/.test(address.address))
      terminal.warn("Other machines can reach this server, and its error pages show source code.");
    await stopped;
    await server.close();
    return 0;
  },
};

function existingFolder(path: string): string {
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) return resolve(path);
  throw new CliError(`There is no folder ${path} in ${resolve()}. Name one, or start a project with: tscgi init`);
}

/** The one beside the scripts, which is where a build has its copy, or else the project's. */
function publicFolder(scripts: string, root: string): string | undefined {
  const isBuilt = listFiles(scripts, ".cgi").length > 0;
  const candidates = [...(isBuilt ? [dirname(scripts)] : []), root].map((it) => join(it, PUBLIC));
  // Scripts that lie inside it would be served as text.
  return candidates.find((it) => existsSync(it) && statSync(it).isDirectory() && !isWithin(it, scripts));
}

function isExecutable(file: string): boolean {
  const stats = statSync(file);
  return stats.isFile() && (stats.mode & 0o111) !== 0;
}

async function programFor(name: string, folder: string, builds: ScratchBuilds): ReturnType<Site["program"]> {
  if (!isScriptPath(`${name}.ts`)) return undefined;
  if (within(folder, `${name}.ts`)) return builds.program(scriptAt(join(folder, `${name}.ts`), folder));
  if (within(folder, `${name}.tsx`) && listScripts(folder).includes(`${name}.tsx`))
    return builds.program(scriptAt(join(folder, `${name}.tsx`), folder));
  const file = within(folder, `${name}.cgi`);
  return file && isExecutable(file) ? { command: file, args: [], cwd: dirname(file), file } : undefined;
}

function scriptPaths(folder: string): string[] {
  const built = listFiles(folder, ".cgi").filter((path) => isExecutable(join(folder, path)));
  return [...new Set([...listScripts(folder).map((path) => `${withoutEnding(path)}.cgi`), ...built])].sort();
}

function listenError(error: NodeJS.ErrnoException, host: string, port: number): CliError {
  if (error.code === "EADDRINUSE") {
    return new CliError(
      `Port ${port} is already in use on ${host}. Stop what uses it, or take another with --port (0 picks a free one).`,
    );
  }
  if (error.code === "EACCES")
    return new CliError(`Only root may listen on port ${port}. Take one above 1023 with --port.`);
  return new CliError(`Cannot listen on ${host}: ${error.message}. --host takes an address of this machine.`);
}
