// shared/.env: the host's own variables. No value of the project's .env is ever sent.
import { randomBytes } from "node:crypto";
import { resolve } from "node:path";
import { CliError } from "../../build/errors.js";
import type { Project } from "../../build/project.js";
import { parseEnvFile } from "../../codec/env-file.js";
import { readEnvFile } from "../../system/env-file.js";
import { withVariables } from "../env-file.js";
import { ENV_FILE } from "../layout.js";
import type { RemoteSite } from "../site.js";
import { accessCommand } from "./access.js";

const SECRET = "TSCGI_SECRET";

async function readHostFile(site: RemoteSite): Promise<{ file: Buffer; variables: Record<string, string> }> {
  const file = (await site.host.read(site.path(ENV_FILE))) ?? Buffer.alloc(0);
  try {
    return { file, variables: parseEnvFile(file) };
  } catch (error) {
    throw new CliError(`Mend ${site.path(ENV_FILE)} on the host: ${(error as Error).message}`);
  }
}

export async function hostVariables(site: RemoteSite): Promise<Record<string, string>> {
  return (await readHostFile(site)).variables;
}

export async function setVariables(site: RemoteSite, variables: Record<string, string>): Promise<void> {
  const staged = await site.stage(withVariables((await readHostFile(site)).file, variables));
  // The server's user must be able to read the file from the moment that it is in place.
  const [command, ...admission] = accessCommand(site);
  if (command === "admit") await site.host.change(["grant", ...admission, "r", staged]);
  await site.host.change(["put", staged, site.path(ENV_FILE)]);
}

export async function makeSecret(site: RemoteSite): Promise<void> {
  if (Object.hasOwn(await hostVariables(site), SECRET)) return;
  await setVariables(site, { [SECRET]: randomBytes(32).toString("hex") });
  site.report.note(`${ENV_FILE} has a new ${SECRET}`);
}

/** Names the variables that the project has in development and the host lacks. */
export async function compareVariables(site: RemoteSite, project: Project): Promise<void> {
  const files = new Set(
    ["", ...project.configuredScripts].flatMap((name) => project.buildSettingsFor(name).envFile ?? []),
  );
  if (files.size > 1)
    site.report.warn(`The project has several envFile settings. On the host, all scripts read one file.`);
  const own = [...(files.size > 0 ? files : [".env"])].flatMap((file) => {
    try {
      return Object.keys(readEnvFile(resolve(project.root, file)));
    } catch (error) {
      site.report.warn((error as Error).message);
      return [];
    }
  });
  const there = await hostVariables(site);
  const missing = [...new Set(own)].filter((name) => name !== SECRET && !Object.hasOwn(there, name));
  if (missing.length > 0) {
    site.report.warn(
      `The host lacks these variables of the project's .env: ${missing.join(", ")}. Set each with: tscgi remote env ${missing[0]}=-`,
    );
  }
}
