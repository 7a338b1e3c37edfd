// Small files that a deploy puts in the web folder, to ask the site's address for them. Their paths can't be guessed or
// listed, and they go when the connection ends.
import { randomBytes } from "node:crypto";
import type { Entry } from "../archive.js";
import { type Answer, addressOf, ask } from "../ask.js";
import type { RemoteSite } from "../site.js";

export const TEST_TEXT = "tscgi test";

export const EMPTY_SCRIPT = "#!/bin/sh\nprintf 'Content-Type: text/plain\\n\\n'\n";

/** Apache applies an <If> after all other rules, so this overrules a password on the folders above. */
export const requireAll = (what: "granted" | "denied") =>
  `<IfModule mod_authz_core.c>\n<If "true">\nRequire all ${what}\n</If>\n</IfModule>`;

export class TestFiles {
  // The probe sets these three as it learns what the host allows.
  /** The first lines of each test's .htaccess. */
  rules = "";
  /** The lines that make a file run, and the folder where that works: `cgi-bin/`, or empty for the web folder. */
  scriptRules: string[] = [];
  scriptsAt = "cgi-bin/";

  constructor(
    readonly site: RemoteSite,
    readonly web: string,
    readonly url: string,
  ) {}

  ask(path: string, query = ""): Promise<Answer> {
    return ask(addressOf(this.url, path) + query);
  }

  /** Makes a text file under each of `rules`, and gives their paths in the web folder. */
  texts(rules: string[]): Promise<string[]> {
    return this.#place("", rules, { path: "test.txt", content: TEST_TEXT });
  }

  async text(rules = ""): Promise<string> {
    return (await this.texts([rules]))[0] as string;
  }

  async script(content: string, rules = ""): Promise<string> {
    const file = { path: "test.cgi", content, mode: 0o755 };
    return (await this.#place(this.scriptsAt, [[...this.scriptRules, rules].join("\n")], file))[0] as string;
  }

  async #place(above: string, rules: string[], file: Entry): Promise<string[]> {
    const top = above + this.site.scratch;
    const folders = rules.map(() => `${top}/${randomBytes(12).toString("hex")}`);
    const entries = folders.flatMap((folder, at) => [
      { path: `${folder}/.htaccess`, content: `${this.rules}\n${rules[at]}\n` },
      { ...file, path: `${folder}/${file.path}` },
    ]);
    await this.site.host.change(["hidden_folder", `${this.web}/${top}`, "711"]);
    await this.site.unpack(this.web, entries);
    return folders.map((folder) => `${folder}/${file.path}`);
  }
}
