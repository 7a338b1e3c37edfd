// What `deploy` and `remote` share: the flags that name the site, the connection, and the lines that show each step.
import { resolve } from "node:path";
import type { Project } from "../../build/project.js";
import { formatSize } from "../../build/sizes.js";
import { Connection } from "../../deploy/connection.js";
import { RemoteSite, type Reporter } from "../../deploy/site.js";
import { parseTarget, type Target } from "../../deploy/target.js";
import type { Args, Flag } from "../../terminal/flags.js";
import { terminal } from "../../terminal/terminal.js";
import { printable } from "../../text/printable.js";

export const TARGET_FLAGS: Record<string, Flag> = {
  to: { value: "[USER@HOST:]DIR", help: "The private folder for the releases" },
  web: { value: "DIR", help: "The folder there that Apache serves, such as public_html" },
  url: { value: "URL", help: "The site's address" },
  ssh: { value: "COMMAND", help: 'What to run in place of ssh, such as "ssh -p 2222"' },
  unlock: { help: "Take the lock from a deploy whose connection hangs" },
};

export function targetFrom(args: Args, project: Project): Target {
  const flags = ["to", "web", "url", "ssh", "user"]
    .filter((name) => args.has(name))
    .map((name) => [name, args.get(name)]);
  return parseTarget({ ...project.deploy, ...Object.fromEntries(flags) }, args.has("to") ? resolve() : project.root);
}

/** A host's output reaches these lines, so it is kept from driving the terminal. */
const indented = (text: string) =>
  text
    .split("\n")
    .map((line) => `  ${printable(line)}`)
    .join("\n");

export function reporter(): Reporter {
  let shownTenths = 0;
  return {
    step: (title) => terminal.print(terminal.paint("bold", title)),
    note: (line) => terminal.print(indented(line)),
    warn: (line) => terminal.warn(terminal.paint("yellow", indented(line), "stderr")),
    progress(sent, total) {
      const line = `  ${Math.floor((100 * sent) / total)}% of ${formatSize(total)} sent`;
      const tenths = Math.floor((10 * sent) / total);
      if (!terminal.showInPlace(sent < total ? line : `${line}\n`) && tenths > shownTenths) terminal.print(line);
      shownTenths = tenths;
    },
  };
}

/** Connects, and reads the site's state, for as long as `use` runs. */
export function withSite<Result>(target: Target, use: (site: RemoteSite) => Promise<Result>): Promise<Result> {
  return Connection.with(target, async (host) => {
    const site = new RemoteSite(host, target, reporter());
    await site.look();
    return use(site);
  });
}
