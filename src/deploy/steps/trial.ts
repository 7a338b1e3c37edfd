// Runs a release's first page before it is live, as the server would, so that visitors never get a release that fails.
import { CliError } from "../../build/errors.js";
import type { Release } from "../layout.js";
import { commandLine, shellProgram } from "../shell.js";
import type { RemoteSite } from "../site.js";
import { addressesOf } from "../web/files.js";
import type { TestFiles } from "../web/test-files.js";
import { setAccess } from "./access.js";
import { endWarmHosts } from "./clean-up.js";

export interface Trial {
  name: string;
  status: number;
  hasReplied: boolean;
  /** What the script wrote to stderr, which otherwise only the server's log gets. */
  log: string;
}

/** Gives a script a GET for `path`. With `tests`, Apache runs it, with its user and its limits. Otherwise the account does. */
async function tryScript(
  site: RemoteSite,
  release: Release,
  { name, path }: { name: string; path: string },
  tests?: TestFiles,
): Promise<Trial> {
  const script = `${site.state.web?.hosting.scriptFolder ?? "cgi-bin"}/${name}.cgi`;
  const file = site.path(`releases/${release.id}/cgi-bin/${name}.cgi`);
  const url = new URL(site.url ?? "http://localhost/");
  const variables = {
    GATEWAY_INTERFACE: "CGI/1.1",
    REQUEST_METHOD: "GET",
    REQUEST_SCHEME: url.protocol.slice(0, -1),
    HTTP_HOST: url.host,
    REQUEST_URI: `${release.basePath}/${path}`,
    SCRIPT_NAME: `${release.basePath}/${script}`,
    SCRIPT_FILENAME: site.state.web ? `${site.state.web.folder}/${script}` : file,
    ...(!tests && { REMOTE_ADDR: "127.0.0.1" }),
  };
  const code = shellProgram(["web/trial"], {
    file,
    variables: commandLine(Object.entries(variables).map((it) => it.join("="))),
  });
  const text = tests
    ? (await tests.ask(await tests.script(code))).text
    : (await site.host.attempt(["locked", "sh", await site.stage(code)])).output.toString();
  if (!tests) {
    // What ran as the account must leave no host, and no file that is closed to the server's user.
    await endWarmHosts(site, [release]);
    await setAccess(site);
  }
  const head = /^tscgi head .*\r?\n/gm;
  const hasReplied = text.match(head) !== null;
  const status = /^tscgi head (?:Status:|HTTP\/\S+) *(\d{3})/im.exec(text)?.[1] ?? (hasReplied ? 200 : 500);
  return {
    name,
    status: Number(status),
    hasReplied,
    log: text
      .replace(/^.*?tscgi trial\n/s, "")
      .replace(head, "")
      .trim(),
  };
}

/** The first trial that succeeds, or else the first of all. A site with no page at its own address gets one for each script. */
async function tryRelease(site: RemoteSite, release: Release, tests?: TestFiles): Promise<Trial> {
  const failed: Trial[] = [];
  for (const address of addressesOf(release, site.state.web?.hosting.scriptFolder)) {
    const trial = await tryScript(site, release, address, tests);
    if (trial.status < 500) return trial;
    failed.push(trial);
  }
  return failed[0] as Trial;
}

/** Why a release fails its trial, if it does. */
export async function failureOf(site: RemoteSite, release: Release, tests?: TestFiles): Promise<string | undefined> {
  const { name, status, hasReplied, log } = await tryRelease(site, release, tests);
  if (status < 500) return undefined;
  const output = log ? `:\n${log.slice(0, 4000)}` : ", and logs nothing.";
  const advice = hasReplied
    ? ""
    : "\nIt ended with no reply. If the host limits memory or processes, try: --runtime bun";
  return `${name}.cgi answers ${status}${output}${advice}`;
}

/**
 * Throws if `release` fails where the live one works. Where both fail, the cause may be the trial, which has no
 * password. The check after the switch then decides.
 */
export async function checkAgainstLive(site: RemoteSite, release: Release, tests?: TestFiles): Promise<void> {
  if (!site.live) return;
  const failure = await failureOf(site, release, tests);
  if (failure && !(await failureOf(site, site.live, tests))) throw new CliError(`The new release fails. ${failure}`);
}
