// Asks the site's address whether the live release answers.
import { setTimeout as sleep } from "node:timers/promises";
import { CliError } from "../../build/errors.js";
import { type Answer, addressOf, ask, forStub } from "../ask.js";
import type { Release } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { addressesOf } from "../web/files.js";

/** The time that a FastCGI host gets to notice the switch and start new workers. */
const RELOAD_MS = 2500;

/** The first answer of one of the release's scripts that is no failure, or else the first of all. */
export async function askSite(site: RemoteSite, release: Release, url: string): Promise<Answer> {
  const failed: Answer[] = [];
  for (const { path } of addressesOf(release, site.state.web?.hosting.scriptFolder)) {
    const answer = await ask(addressOf(url, path));
    if (answer.status < 500) return answer;
    failed.push(answer);
  }
  return failed[0] as Answer;
}

/** Throws unless `url` leads to the release's stub. The query gets past a cache. */
async function checkRoute({ report, state }: RemoteSite, { id }: Release, { url, status }: Answer): Promise<void> {
  if ((await ask(`${url}?${id}`, forStub(id))).text === `tscgi release ${id}\n`) return;
  const what = `${url} does not lead to the script: a file or a rule in ${state.web?.folder} answers first.`;
  // The user's own rule may keep this computer out, or send it to another name of the site.
  if (status >= 300 && status !== 404) report.warn(what);
  else throw new CliError(`${what} Move that file away, or put tscgi's block of .htaccess before that rule.`);
}

/** Throws if the site fails, or if something else answers in its place. `explain` gives the script's own failure, if any. */
export async function checkSite(
  site: RemoteSite,
  release: Release,
  explain?: () => Promise<string | undefined>,
): Promise<void> {
  const { url, report, state } = site;
  if (!url) return report.note("The setting url is not given, so no request checked the site");
  if (release.fastcgi && !state.web && site.live) await sleep(RELOAD_MS);
  const answer = await askSite(site, release, url).catch((error: Error) => error);
  const result = answer instanceof Error ? answer.message : `${answer.url} answers ${answer.status}.`;
  if (answer instanceof Error || answer.status >= 500) {
    const failure = await explain?.();
    // A server of one's own may be set up only once `current` exists.
    if (!failure && !state.web && !site.live)
      return report.warn(`${result}\nThe release stays, since it is the first.`);
    throw new CliError(failure ? `${result} ${failure}` : result);
  }
  report.note(result);
  if (answer.status === 401) report.note("It asks for a password, so the request did not reach the script");
  else if (state.web) await checkRoute(site, release, answer);
  else if (answer.status === 403)
    report.warn(`The server may be unable to enter ${site.folder}. See: tscgi remote status`);
}
