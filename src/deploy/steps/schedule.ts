// Keeps the live release's schedules in a marked block of the account's crontab.
import { CliError } from "../../build/errors.js";
import { CRON_RUNNER, type Release } from "../layout.js";
import { withBlock } from "../marked-block.js";
import { commandLine, shellProgram } from "../shell.js";
import type { RemoteSite } from "../site.js";
import { accessCommand } from "./access.js";

/** How `crontab -l` says that the account has none. After any other failure, writing one might wipe the user's. */
const NO_CRONTAB = /no crontab|No such file/i;

export function cronLines(site: RemoteSite, { schedules }: Release): string[] {
  // To cron, a bare % starts the command's input.
  return schedules.map(
    ({ name, schedule }) => `${schedule} ${commandLine([site.path(CRON_RUNNER), name]).replaceAll("%", "\\%")}`,
  );
}

async function install(site: RemoteSite, lines: string[]): Promise<void> {
  const runner = shellProgram(["host/lock", "host/access", "host/cron"], {
    site: site.folder,
    after: commandLine(accessCommand(site)),
  });
  await site.write(CRON_RUNNER, runner, 0o700);
  const { status, output } = await site.host.attempt(["read_crontab"]);
  if (status !== 0 && (status >= 126 || !NO_CRONTAB.test(output.toString())))
    throw new CliError(output.toString().trim());
  const old = status === 0 ? output : Buffer.alloc(0);
  const table = withBlock(old, site.state.name, lines.join("\n"), "The crontab");
  if (!table.equals(old)) await site.host.change(["write_crontab", await site.stage(table)]);
}

/** The release is live already, so a failure is a warning that gives the lines to add by hand. */
export async function schedule(site: RemoteSite, release: Release): Promise<void> {
  // A site that has had no schedule leaves the crontab unread.
  if (!site.releases.some(({ schedules }) => schedules.length > 0)) return;
  site.report.step("Scheduling jobs");
  const lines = cronLines(site, release);
  try {
    await install(site, lines);
    for (const line of lines) site.report.note(line);
  } catch (error) {
    if (!(error instanceof CliError)) throw error;
    const advice =
      lines.length > 0 ? `Add these in the host's control panel:\n${lines.join("\n")}` : "Remove its jobs by hand.";
    site.report.warn(`The crontab could not be changed: ${error.message}\n${advice}`);
  }
}
