// Finds out what the host allows, by putting test files in the web folder and asking the site's address for them.
import { CliError } from "../../build/errors.js";
import { isWithin } from "../../build/files.js";
import { shellQuote } from "../../build/launcher.js";
import { readFacts, shellProgram } from "../shell.js";
import { basePathOf } from "../target.js";
import {
  guardRules,
  type Hosting,
  LINES,
  type Line,
  linesOf,
  mountRules,
  SCRIPT_LINES,
  USUAL_LINES,
} from "../web/rules.js";
import { EMPTY_SCRIPT, requireAll, TEST_TEXT, type TestFiles } from "../web/test-files.js";

/** What the site lacks where the host forbids a line, and the class of AllowOverride that would allow it. */
const LOSSES: Partial<Record<Line, string>> = {
  passAuth: "scripts get no Authorization header (AllowOverride AuthConfig)",
  length: "downloads may have no Content-Length (AllowOverride FileInfo)",
};

export interface Findings {
  hosting: Hosting;
  /** Whom scripts run as. */
  user: { uid: number; name: string };
  /** The first of the given Nodes that a script can run. */
  node: string | undefined;
  /** Why a script can't have a mount here. */
  noMounts: string | undefined;
}

export async function probe(tests: TestFiles, nodes: string[]): Promise<Findings> {
  await tests.site.host.change(["lend_folders", tests.web, `${tests.web}/cgi-bin`]);
  await findWebFolder(tests);
  const lines = await findLines(tests);
  tests.scriptRules = linesOf({ lines }, SCRIPT_LINES);
  const { scriptFolder, path, facts } = await findScriptFolder(
    tests,
    shellProgram(["web/probe"], { nodes: nodes.join(" ") }),
  );
  const user = { uid: Number(facts.uid), name: facts.user || (facts.uid as string) };
  await checkFolders(tests, facts.root, user.uid === tests.site.uid ? scriptFolder : undefined);

  const basePath = basePathOf(tests.url);
  const innerPath = facts.path?.endsWith(`/${path}`) ? facts.path.slice(0, -path.length - 1) : basePath;
  const hosting = { scriptFolder, basePath, innerPath, rewritePath: innerPath, lines };
  const node = nodes.length > 0 ? readFacts((await tests.ask(path, "?nodes")).text).node : undefined;
  const rewriting = await findRewrite(tests, hosting, path);
  return typeof rewriting === "string"
    ? { hosting, user, node, noMounts: rewriting }
    : { hosting: rewriting, user, node, noMounts: undefined };
}

/** Throws unless the address serves the web folder. */
async function findWebFolder(tests: TestFiles): Promise<void> {
  let answer = await tests.ask(await tests.text(requireAll("granted")));
  if (answer.status === 500) answer = await tests.ask(await tests.text());
  else tests.rules = requireAll("granted");
  if (answer.text === TEST_TEXT) return;
  const location = answer.headers.get("location")?.split(tests.site.scratch)[0];
  const causes: Record<number, string> = {
    401: "A password of the host's covers it. Turn that off, and put the password in the project's public/.htaccess",
    403: "Apache may be unable to enter it. Each folder on the way needs: chmod o+x",
    500: "An .htaccess in it or above it has a line that the host refuses. Mend or remove that line",
  };
  const cause = location ? `It redirects to ${location}, so give that as url` : causes[answer.status];
  throw new CliError(
    `${tests.url} does not serve ${tests.web}: a test file there got ${answer.status}. ${cause ?? "Check that web is the folder of url"}.`,
  );
}

/** Apache answers 500 for a forbidden line, even in a section that does not apply. */
async function findLines(tests: TestFiles): Promise<Line[]> {
  const paths = await tests.texts(USUAL_LINES.map((line) => `<Files other>\n${LINES[line]}\n</Files>`));
  const allowed: Line[] = [];
  for (const [at, line] of USUAL_LINES.entries()) {
    if ((await tests.ask(paths[at] as string)).status !== 500) allowed.push(line);
    else if (LOSSES[line]) tests.site.report.warn(`The host forbids a line of .htaccess, so ${LOSSES[line]}.`);
  }
  return allowed;
}

/** Runs the test script in cgi-bin, or else in the web folder itself. */
async function findScriptFolder(tests: TestFiles, script: string) {
  const attempt = async () => {
    const path = await tests.script(script);
    const { status, text } = await tests.ask(path);
    const facts = readFacts(text);
    return { path, status, facts, hasRun: /^\d+$/.test(facts.uid ?? "") };
  };
  const first = await attempt();
  if (first.hasRun) return { ...first, scriptFolder: "cgi-bin" };
  // A 500 may come from a line of the last deploy's that the host no longer allows. This deploy will replace it.
  const isOutdated = first.status === 500 && tests.site.state.web?.hosting.scriptFolder === "cgi-bin";
  tests.scriptsAt = "";
  const second = first.status === 404 || isOutdated ? await attempt() : first;
  if (second.hasRun && isOutdated) return { ...second, scriptFolder: "cgi-bin" };
  if (second.hasRun) {
    tests.site.report.warn(
      `The host keeps ${tests.url}cgi-bin/ for itself, so scripts with no mount are in tscgi-bin/.`,
    );
    return { ...second, scriptFolder: "tscgi-bin" };
  }
  const cause =
    second.status === 500
      ? "Its suEXEC may refuse the folder, which must be the account's own, in its own group. Or an .htaccess in it has a wrong line"
      : 'Turn CGI on in its control panel, or ask it for "Options ExecCGI" and "AddHandler cgi-script .cgi" there';
  const result = second.status === 200 ? "was sent as text" : `got ${second.status}`;
  throw new CliError(`The host does not run scripts in ${tests.web}/cgi-bin: a test script ${result}. ${cause}.`);
}

/** `suexecFolder` is the scripts' folder, if suEXEC runs them. */
async function checkFolders({ site, web }: TestFiles, documentRoot?: string, suexecFolder?: string): Promise<void> {
  const root = documentRoot && (await site.host.call(["real_path", documentRoot])).trim();
  if (root && isWithin(root, site.folder))
    throw new CliError(`${site.folder} lies in ${root}, which the host publishes. Give "to" a folder outside it.`);
  const scripts = `${web}/${suexecFolder}`;
  if (suexecFolder && /^(?:.{5}|.{8})w/.test(await site.host.call(["mode_of", scripts])))
    throw new CliError(
      `Others may write ${scripts}, so suEXEC would refuse it. Run there: chmod go-w ${shellQuote(scripts)}`,
    );
}

/** Finds how a mount can be led to the test script at `target`, or says why it can't. */
async function findRewrite(tests: TestFiles, hosting: Hosting, target: string): Promise<Hosting | string> {
  const [, scriptFolder = "", name = ""] = /^([^/]*)\/(.*)\.cgi$/.exec(target) ?? [];
  const scripts = [{ name, mount: "/go" }];
  let status = 0;
  for (const lines of [hosting.lines, [...hosting.lines, "links" as const]]) {
    for (const rewritePath of new Set([hosting.innerPath, hosting.basePath])) {
      const tried = { ...hosting, rewritePath, scriptFolder, lines };
      const rules = [...guardRules(scripts, tried), ...mountRules({ scripts, statics: {} }, tried)];
      const answer = await tests.ask((await tests.text(rules.join("\n"))).replace(/[^/]*$/, "go"));
      status ||= answer.status;
      if (!readFacts(answer.text).path?.endsWith(target)) continue;
      // The scripts' folder inherits the rules, and may have Options of its own.
      const isRefused = (await tests.ask(await tests.script(EMPTY_SCRIPT, "RewriteEngine On"))).status === 403;
      return { ...hosting, rewritePath, lines: isRefused ? [...lines, "noRewrite"] : lines };
    }
  }
  if (status === 500) return 'the host forbids rewrite rules in .htaccess. Ask it for "AllowOverride FileInfo"';
  if (status === 403) return 'mod_rewrite may not work in this folder. Ask the host for "Options SymLinksIfOwnerMatch"';
  return 'the host ignores rewrite rules in .htaccess. Ask it for mod_rewrite and "AllowOverride FileInfo"';
}
