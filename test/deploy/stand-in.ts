// Deploys in this process, with shell scripts in place of a build, for tests that need dozens of deploys.
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { Project } from "../../src/build/project.ts";
import { Connection } from "../../src/deploy/connection.ts";
import { deploy } from "../../src/deploy/deploy.ts";
import { RemoteSite } from "../../src/deploy/site.ts";
import { parseTarget } from "../../src/deploy/target.ts";
import { tempFolder, writeFiles } from "../support/tools.ts";

const QUIET = { step() {}, note() {}, warn() {}, progress() {} };

export const script = (text, status = 200) =>
  `#!/bin/sh\nprintf 'Status: ${status}\\r\\nContent-Type: text/plain\\r\\n\\r\\n%s' "${text}"\n`;

/** Gives `use` the site that `settings` name. `beforeCommand` gets each command's words, and a function that runs another. */
export function onSite(settings, use, beforeCommand = () => {}) {
  const target = parseTarget(settings, "/");
  return Connection.with(target, async (host) => {
    const attempt = host.attempt.bind(host);
    host.attempt = async (words, options) => {
      await beforeCommand(words, attempt);
      return attempt(words, options);
    };
    const site = new RemoteSite(host, target, QUIET);
    await site.look();
    return use(site);
  });
}

/** Deploys `files` as a dist/, in which each script has the mount `/`. */
export function deployFiles(settings, files, { beforeCommand, unlock = false } = {}) {
  const builder = {
    project: new Project(tempFolder({ "package.json": "{}" })),
    wantsNode: false,
    doctor: async () => `echo '{"problems":[],"addons":[],"warmHosts":[],"supervisors":[]}'`,
    async build({ folder }) {
      writeFiles(folder, files);
      const names = Object.keys(files).flatMap((path) => /^cgi-bin\/(.*)\.cgi$/.exec(path)?.[1] ?? []);
      for (const name of names) chmodSync(join(folder, `cgi-bin/${name}.cgi`), 0o755);
      return { scripts: names.map((name) => ({ name, mount: "/" })), engine: ["sh"], warm: false };
    },
  };
  return onSite(settings, (site) => deploy(site, builder, unlock), beforeCommand);
}
