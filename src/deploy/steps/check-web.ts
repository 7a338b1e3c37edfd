// Finds what would keep a release from working in the web folder, before a job has changed the data for it.
import { CliError } from "../../build/errors.js";
import type { Release } from "../layout.js";
import { planWeb } from "../web/plan.js";
import { EMPTY_SCRIPT, requireAll, type TestFiles } from "../web/test-files.js";
import type { Findings } from "./probe.js";

/** Throws unless the host would obey the project's .htaccess in `folder` of `dist/`. */
async function checkRules(tests: TestFiles, folder: string, rules: string): Promise<void> {
  const statusWith = async (text: string) => {
    const path = await (folder.startsWith("cgi-bin") ? tests.script(EMPTY_SCRIPT, text) : tests.text(text));
    return (await tests.ask(path)).status;
  };
  if ((await statusWith(requireAll("denied"))) === 200) {
    throw new CliError(
      `The host ignores access rules in .htaccess, so a password in ${folder}/.htaccess would not hold. Ask it for "AllowOverride AuthConfig".`,
    );
  }
  if ((await statusWith(rules)) === 500) {
    throw new CliError(
      `The host answers 500 with the lines of ${folder}/.htaccess. One of them has a mistake, or its AllowOverride forbids it.`,
    );
  }
}

/** Gives the site's state its web folder, and throws if the release can't be served from there. */
export async function checkWeb(tests: TestFiles, { hosting, noMounts }: Findings, release: Release): Promise<void> {
  const { site, web } = tests;
  if (noMounts && release.scripts.some(({ mount }) => mount))
    throw new CliError(`A script has a mount, and ${noMounts}. Or remove the setting, and use the script's own path.`);
  for (const [folder, rules] of Object.entries(release.rules)) await checkRules(tests, folder, rules);

  const old = site.state.web;
  if (old && old.folder !== web)
    site.report.warn(`The site was in ${old.folder}. Its files there stay until you remove them.`);
  site.state.web = { folder: web, hosting, ledger: old?.ledger ?? { files: {}, blocks: [], folders: [] } };
  // This throws if a file of the user's is in the way.
  await planWeb(site, site.state.web, release, new Set());
}
