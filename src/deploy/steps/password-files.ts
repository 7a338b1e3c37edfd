// Finds an AuthUserFile that is not on the host. Apache still asks for a password then, and answers each login with 500.
import type { Release } from "../layout.js";
import type { RemoteSite } from "../site.js";
import type { Inspection } from "./inspect.js";

const DIRECTIVE = /^[ \t]*AuthUserFile[ \t]+(?:"([^"\n]+)"|'([^'\n]+)'|(\S+))/gim;

export async function missingPasswordFiles(site: RemoteSite, { rules }: Release): Promise<Inspection["problems"]> {
  const problems: Inspection["problems"] = [];
  for (const [folder, text] of Object.entries(site.state.web ? rules : {})) {
    for (const match of text.matchAll(DIRECTIVE)) {
      const file = (match[1] ?? match[2] ?? match[3]) as string;
      // Apache reads a relative path from its own ServerRoot, and does not expand "~".
      if (file.startsWith("/") && (await site.host.attempt(["test", "-e", file])).status === 0) continue;
      problems.push({
        what: `The password file ${file}, named in ${folder}/.htaccess, was not found on the host. Without it, each login gets a 500.`,
        fix: `Make the file there, and give AuthUserFile its full path, such as ${site.path("users")}.`,
      });
    }
  }
  return problems;
}
