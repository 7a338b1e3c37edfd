import type { Env } from "../../http/variables.js";

const ENDING = ".cgi";

/** Splits `/x.cgi/extra` into the script and its path info, where the server has not. */
function splitPathInfo(env: Env): void {
  const name = env.SCRIPT_NAME ?? "";
  const at = name.indexOf(`${ENDING}/`);
  if (at < 0) return;
  env.SCRIPT_NAME = name.slice(0, at + ENDING.length);
  env.PATH_INFO ||= name.slice(at + ENDING.length);
}

/**
 * Picks the script for a request. A server's access rules go by path, so `/cgi-bin/x/admin/tool.cgi` must not reach
 * `admin/tool`: wherever the path says where the scripts' names begin, all of the rest has to match. `folders` are
 * the paths of the scripts' folder.
 */
export function route<Script>(env: Env, scripts: ReadonlyMap<string, Script>, folders: string[]): Script | undefined {
  splitPathInfo(env);
  const named = (path: string) => (path.endsWith(ENDING) ? scripts.get(path.slice(0, -ENDING.length)) : undefined);
  const url = env.SCRIPT_NAME ?? "";
  const given = env.SCRIPT_FILENAME ?? "";
  // Apache's mod_proxy_fcgi puts "proxy:fcgi://host" in front.
  const unsplit = given.startsWith("proxy:") ? given.replace(/^proxy:\w+:\/\/[^/]*\/*/, "/") : given;
  const file = unsplit.includes(`${ENDING}/`)
    ? unsplit.slice(0, unsplit.indexOf(`${ENDING}/`) + ENDING.length)
    : unsplit;
  for (const folder of folders)
    if (file.startsWith(folder) && file[folder.length] === "/") return named(file.slice(folder.length + 1));
  // A file that the path does not name was picked by the server's configuration, and not by the client.
  // PATH_INFO counts, since a server may split the path in one place for SCRIPT_NAME and in another for the file.
  const base = file.slice(file.lastIndexOf("/") + 1);
  const namedByClient = url.endsWith(base) || (/\.cgi$/i.test(url) && (env.PATH_INFO ?? "").includes(base));
  if (file.endsWith(ENDING) && !namedByClient) {
    return file
      .split("/")
      .map((_, at, segments) => named(segments.slice(at).join("/")))
      .find(Boolean);
  }
  const cgiBin = url.indexOf("/cgi-bin/");
  if (cgiBin >= 0) return named(url.slice(cgiBin + "/cgi-bin/".length));
  return named(url.slice(1)) ?? named(url.slice(url.indexOf("/", 1) + 1));
}
