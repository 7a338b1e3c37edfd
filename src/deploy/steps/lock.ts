// Takes the site's lock, which the host's shell holds until the connection ends.
import { setTimeout as sleep } from "node:timers/promises";
import { CliError } from "../../build/errors.js";
import { STATE_FILE } from "../layout.js";
import type { RemoteSite } from "../site.js";

/** Long enough for the shell of a deploy that was just cut off to clean up. */
const PATIENCE_MS = 3000;

/** With `force`, it takes the lock from its holder, which can then change nothing more. */
export async function lock(site: RemoteSite, force: boolean): Promise<void> {
  for (const end = Date.now() + PATIENCE_MS; ; await sleep(250)) {
    const holder = (await site.host.call(["claim_site", force ? "force" : "wait"])).trim();
    if (!holder) break;
    if (Date.now() < end) continue;
    throw new CliError(
      `Another deploy holds the lock of ${site.folder} (${holder.replace(/^(\d+):\d+:/, "process $1 on ")}). ` +
        "Try again when it has ended. If its connection hangs, add --unlock.",
    );
  }
  // The last holder may have changed the site, or left a change that has now been undone.
  await site.look();
  if (site.state.releases.length === 0) await site.write(STATE_FILE, JSON.stringify(site.state));
}
