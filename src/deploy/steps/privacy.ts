// Asks the site's address for what must stay private, by each path that a mistake in the server's set-up would open.
import { basename, relative } from "node:path";
import { CliError } from "../../build/errors.js";
import { ask, forStub } from "../ask.js";
import { DATA_FOLDER } from "../layout.js";
import type { RemoteSite } from "../site.js";

/** The file that is asked for. One copy lies in each private folder for a moment, and holds that folder's path. */
const MARKER = "tscgi-private.txt";

export async function checkPrivacy(site: RemoteSite, id: string): Promise<void> {
  const { url, host, folder } = site;
  if (!url) return;
  const folders = ["shared", DATA_FOLDER, "shared/logs", `releases/${id}`];
  await host.change(["litter", ...folders.map((it) => site.path(it, MARKER))]);
  await site.unpack(
    folder,
    folders.map((it) => ({ path: `${it}/${MARKER}`, content: `${site.scratch} ${it}` })),
  );

  // The web folder may be one of these, or have a link to one. Or the site's folder may be published beside it.
  const ways = [`${basename(folder)}/`, ...(site.web ? [`${relative(site.web, folder)}/`] : [])];
  const prefixes = ["", "data/", "logs/", ...["", ...ways].flatMap((way) => [`${way}shared/`, `${way}current/`])];
  for (const address of new Set(
    prefixes.map((prefix) => new URL(`./${prefix.split("/").map(encodeURIComponent).join("/")}${MARKER}`, url).href),
  )) {
    const answer = await ask(address, forStub(id)).catch(() => undefined);
    if (!answer?.text.startsWith(site.scratch)) continue;
    throw new CliError(
      `Anyone can fetch what is in ${site.path(answer.text.slice(site.scratch.length + 1))}, at ${address.slice(0, -MARKER.length)}. ` +
        "Remove the link or the rule that leads there. A server may publish only current/public and current/cgi-bin.",
    );
  }
  if (site.web && (await site.survey(site.web, [".env"])).size > 0 && (await ask(`${url}.env`)).status === 200)
    site.report.warn(`Anyone can fetch ${url}.env, which tscgi did not put there. Move it out of ${site.web}.`);
  site.report.note("The variables, the data, the logs and the code can't be fetched");
}
