import { CliError } from "../../build/errors.js";
import { Project } from "../../build/project.js";
import { deploy as deploySite, dryRun } from "../../deploy/deploy.js";
import { terminal } from "../../terminal/terminal.js";
import type { Command } from "../command.js";
import { builderFor } from "../deploy/builder.js";
import { TARGET_FLAGS, targetFrom, withSite } from "../deploy/session.js";
import { build } from "./build.js";

/** A release is built in a temporary folder, and has to be written. */
const { out, explain, ...BUILD_FLAGS } = build.flags;

export const deploy: Command = {
  synopsis: "tscgi deploy [DIR|FILE...] [options]",
  summary: `Builds for a host, uploads a release, and makes it live. A failure leaves the last one live.\nThe setting "deploy" in package.json holds to, web, url, ssh and user.`,
  flags: {
    ...TARGET_FLAGS,
    user: { value: "NAME", help: "Without --web: whom the server runs scripts as (default: www-data, or its like)" },
    "dry-run": { help: "Build, and say what would be sent. Change nothing" },
    ...BUILD_FLAGS,
    interpreter: {
      value: "PATH",
      help: "Node or Bun on the host (default: a Node that is found there, or is shipped)",
    },
    platform: { value: "NAME", help: "The host's, for --runtime (default: what the host says)" },
  },
  examples: [
    "tscgi deploy",
    "tscgi deploy --to club@example.org:site --web public_html --url https://example.org/",
    "tscgi deploy --warm --dry-run",
  ],

  async run(args) {
    const project = new Project(".");
    const target = targetFrom(args, project);
    if (target.web && args.has("fastcgi"))
      terminal.warn("A web folder runs scripts as CGI, so --fastcgi has no effect there. Try --warm.");
    terminal.print(terminal.paint("bold", `Looking at ${target.login ?? target.folder}`));
    await withSite(target, async (site) => {
      const builder = builderFor(args, project, site.report);
      if (args.has("dry-run")) return dryRun(site, builder);
      const { id } = await deploySite(site, builder, args.has("unlock")).catch((error) => {
        if (error instanceof CliError && site.live) error.message += `\nThe release ${site.live.id} stays live.`;
        throw error;
      });
      terminal.print(terminal.paint("green", `The release ${id} is live${site.url ? ` at ${site.url}` : ""}`));
    });
    return 0;
  },
};
