import { realpathSync, statSync } from "node:fs";
import type { IncomingMessage, ServerResponse } from "node:http";
import { join, sep } from "node:path";
import { ASSET_CACHING, ASSETS } from "../build/assets/place.js";
import { DEFAULT_SETTINGS } from "../request/settings.js";
import { HeadReader } from "../response/head-reader.js";
import { Output } from "../response/output.js";
import { sendFile } from "../response/send-file.js";
import { drained } from "../system/drained.js";
import { writeHead } from "./relay.js";

/** The real path of `path` in `folder`. There is none if it is missing or hidden, or if a link leads outside. */
export function within(folder: string, path: string): string | undefined {
  if (/(?:^|\/)\.(?!well-known\/)/.test(path)) return undefined;
  try {
    const real = realpathSync(join(folder, path));
    return (real + sep).startsWith(join(realpathSync(folder), sep)) ? real : undefined;
  } catch {
    return undefined;
  }
}

/** Whether `folder` has a file to serve at `path`. A folder is none. */
export function isFile(folder: string, path: string): boolean {
  const file = path.endsWith("/") ? undefined : within(folder, path);
  return file !== undefined && statSync(file).isFile();
}

/** Serves a file, or a folder's index.html. Returns false if there is none. */
export async function serveStatic(
  folder: string,
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<boolean> {
  const file = within(folder, path.endsWith("/") ? `${path}index.html` : path);
  if (!file) return false;
  if (statSync(file).isDirectory()) {
    // Relative, so that no path can turn it into another host's URL.
    response.writeHead(301, { Location: `./${encodeURIComponent(path.split("/").at(-1) ?? "")}/` }).end();
    return true;
  }
  const method = request.method ?? "GET";
  if (method !== "GET" && method !== "HEAD") {
    response.writeHead(405, { Allow: "GET, HEAD" }).end();
    return true;
  }
  const reader = new HeadReader();
  const write = (data: string | Buffer, last: boolean) => {
    const body = reader.read(data);
    if (!response.headersSent) writeHead(response, reader.head);
    if (last) response.end(body);
    else response.write(body);
    return !response.destroyed;
  };
  const output = new Output({ write, backlog: () => drained(response), log() {} }, { method, charset: "UTF-8" });
  const header = (name: string) => request.headers[name.toLowerCase()]?.toString();
  await sendFile(
    file,
    { cookies: [], others: [["Cache-Control", path.startsWith(`/${ASSETS}/`) ? ASSET_CACHING : "no-cache"]] },
    { method, settings: DEFAULT_SETTINGS, header },
    output,
  );
  output.end();
  return true;
}
