import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import type { Mount } from "../build/mounts.js";
import { decodeComponent } from "../codec/urlencoded.js";
import { EXPLAIN_FAILURES, type Explanation } from "../exchange/failure.js";
import { HttpError } from "../http/http-error.js";
import { isUnder, mountPrefix, normalPath } from "../request/mount.js";
import { errorPage } from "../response/error-page.js";
import { HeadReader } from "../response/head-reader.js";
import { drained } from "../system/drained.js";
import { terminal } from "../terminal/terminal.js";
import { printable } from "../text/printable.js";
import { type Child, type Program, startChild } from "./child.js";
import { sendPage, writeHead } from "./relay.js";
import { isFromThisMachine } from "./sources.js";
import { isFile, serveStatic } from "./static-files.js";
import { cgiVariables, searchWords } from "./variables.js";

const MAX_LOCAL_REDIRECTS = 10;
const MAX_LOG_SIZE = 64 * 1024;

/** What the stub server serves. */
export interface Site {
  documentRoot: string;
  staticFolder: string | undefined;
  /** Holds the assets of the scripts built so far, as `dist/public` would. */
  builtAssets(): string | undefined;
  /** How long a script may run, in seconds. */
  timeout: number;
  /** The setting, which is empty at the root. All other paths here are below it. */
  basePath(): string;
  /** The scripts that have a public path, the longest first. */
  mounts(): Mount[];
  /** The program for `/cgi-bin/NAME.cgi`, if there is one. */
  program(name: string): Promise<(Program & { file: string }) | undefined>;
  indexPage(showsSource: boolean): string;
  sourcePage(name: string): string;
  /** A page that explains a thrown error, or a script's `Explanation` of its failure. */
  failurePage(failure: unknown): string;
}

/** A script, and how a path splits around it. */
interface Target {
  name: string;
  scriptName: string;
  pathInfo: string;
}

function redirect(response: ServerResponse, location: string): undefined {
  response.writeHead(302, { Location: location }).end();
}

/** A CGI/1.1 host for development: one child process a request. */
export class StubServer {
  readonly #site: Site;
  readonly #children = new Set<Child>();
  readonly #http = createServer({ requestTimeout: 0, maxHeaderSize: 64 * 1024 }, (request, response) => {
    void this.#answer(request, response);
  });

  constructor(site: Site) {
    this.#site = site;
  }

  listen(port: number, host: string): Promise<AddressInfo> {
    return new Promise((resolve, reject) => {
      this.#http.once("error", reject).listen(port, host, () => resolve(this.#http.address() as AddressInfo));
    });
  }

  async close(): Promise<void> {
    this.#http.close().closeAllConnections();
    for (const child of this.#children) child.stop();
    await Promise.all([...this.#children].map((child) => child.done));
  }

  async #answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const started = performance.now();
    try {
      let uri: string | undefined = (request.url ?? "/").replace(/^https?:\/\/[^/]*/i, "");
      for (let hops = 0; uri !== undefined; hops++) {
        if (hops > MAX_LOCAL_REDIRECTS) throw new HttpError(500, "The script's local redirects form a loop.");
        uri = await this.#route(uri, hops > 0, request, response);
      }
    } catch (error) {
      const expected = error instanceof HttpError;
      if (!expected || error.status >= 500) terminal.warn(error instanceof Error ? error.message : String(error));
      if (response.headersSent) response.destroy();
      else if (expected) sendPage(response, error.status, errorPage(error.status, error.message));
      else sendPage(response, 500, this.#site.failurePage(error));
    }
    // A client may read nothing until it has sent its whole body.
    request.unpipe().resume();
    const status = terminal.paint(response.statusCode < 400 ? "green" : "red", String(response.statusCode));
    terminal.print(
      `${request.method} ${printable(request.url ?? "")} ${status} ${Math.round(performance.now() - started)} ms`,
    );
  }

  /** Returns the next URI, after a local redirect. */
  async #route(
    uri: string,
    redirected: boolean,
    request: IncomingMessage,
    response: ServerResponse,
  ): Promise<string | undefined> {
    const asked = decodeComponent(uri.split("?", 1)[0] as string, false);
    if (!asked.startsWith("/") || asked.includes("\0") || asked.split("/").includes("..")) {
      throw new HttpError(400, 'A path must start with "/", and hold no ".." and no NUL.');
    }
    const basePath = this.#site.basePath();
    const whole = normalPath(asked);
    if (basePath && whole === "/") return redirect(response, `${basePath}/`);
    if (!isUnder(whole, basePath)) throw new HttpError(404, `The site is below ${basePath}/, its basePath.`);
    const path = whole.slice(basePath.length);
    if (redirected && request.method !== "HEAD") request.method = "GET";
    const assets = this.#site.builtAssets();
    if (assets && isFile(assets, path) && (await serveStatic(assets, path, request, response))) return undefined;
    const target = this.#target(path);
    const program = target && (await this.#site.program(target.name));
    if (program) {
      const { socket, rawHeaders } = request;
      const headers = rawHeaders.flatMap((header, at): [string, string][] => {
        const aboutBody = /^(?:content-|transfer-encoding)/i.test(header);
        return at % 2 || (redirected && aboutBody) ? [] : [[header, rawHeaders[at + 1] as string]];
      });
      const env = cgiVariables({
        method: request.method ?? "GET",
        uri,
        scriptName: basePath + target.scriptName,
        scriptFile: program.file,
        pathInfo: target.pathInfo,
        headers,
        documentRoot: this.#site.documentRoot,
        staticFolder: this.#site.staticFolder,
        httpVersion: request.httpVersion,
        local: { address: socket.localAddress ?? "", port: socket.localPort ?? 0 },
        remote: { address: socket.remoteAddress ?? "", port: socket.remotePort ?? 0 },
      });
      const child = startChild(
        { ...program, args: [...program.args, ...searchWords(uri)] },
        { ...env, [EXPLAIN_FAILURES]: "1" },
      );
      if (redirected) child.process.stdin.end();
      else request.pipe(child.process.stdin);
      return this.#supervise(child, request, response);
    }
    if (path === "") return redirect(response, `${basePath}/`);
    const { staticFolder } = this.#site;
    if (staticFolder && !/^\/cgi-bin(?:\/|$)/.test(path) && (await serveStatic(staticFolder, path, request, response)))
      return undefined;
    if (!["/", "/cgi-bin", "/cgi-bin/"].includes(path))
      throw new HttpError(404, `There is no such script or file. See ${basePath}/cgi-bin/ for the scripts.`);
    const source = new URLSearchParams(uri.replace(/^[^?]*/, "")).get("source");
    const isLocal = isFromThisMachine(request);
    if (source !== null && !isLocal) throw new HttpError(403, "Source is shown only at localhost, on this machine.");
    sendPage(response, 200, source === null ? this.#site.indexPage(isLocal) : this.#site.sourcePage(source));
    return undefined;
  }

  /** The script that a path leads to, by the same rules as in the generated configurations. */
  #target(path: string): Target | undefined {
    const mounts = this.#site.mounts();
    const { staticFolder } = this.#site;
    const mount = mounts.find((it) => (it.path === "/" ? !path.startsWith("/cgi-bin/") : isUnder(path, it.path)));
    if (mount) {
      if (staticFolder && isFile(staticFolder, path)) return undefined;
      const scriptName = mountPrefix(mount.path);
      return { name: mount.script, scriptName, pathInfo: path.slice(scriptName.length) };
    }
    const [, name, pathInfo = ""] = /^\/cgi-bin\/(.+?)\.cgi(\/.*)?$/s.exec(path) ?? [];
    if (name === undefined) return undefined;
    const moved = mounts.find(({ script }) => script === name);
    if (moved)
      throw new HttpError(404, `This script has a mount, so it answers only at ${this.#site.basePath()}${moved.path}.`);
    return { name, scriptName: `/cgi-bin/${name}.cgi`, pathInfo };
  }

  /** Relays a script's output, and stops the script when its time is up or its client has left. */
  async #supervise(child: Child, request: IncomingMessage, response: ServerResponse): Promise<string | undefined> {
    let log = "";
    child.process.stderr.setEncoding("utf8").on("data", (text: string) => {
      log = (log + text).slice(-MAX_LOG_SIZE);
      terminal.pass("stderr", Buffer.from(text));
    });
    child.process.stdin.once("close", () => request.unpipe().resume());
    let late = false;
    const timer = setTimeout(() => {
      late = true;
      child.stop();
      response.emit("drain");
    }, this.#site.timeout * 1000);
    const onClose = () => response.writableEnded || child.stop();
    response.once("close", onClose);
    this.#children.add(child);
    void child.done.then(() => {
      clearTimeout(timer);
      response.off("close", onClose);
      this.#children.delete(child);
    });
    try {
      return await this.#relay(child, response, () => log);
    } catch (error) {
      child.stop();
      if (late)
        throw new HttpError(504, `The script ran for more than ${this.#site.timeout} s. --timeout sets the limit.`);
      if (!response.destroyed) throw error;
      return undefined;
    }
  }

  async #relay(child: Child, response: ServerResponse, log: () => string): Promise<string | undefined> {
    const reader = new HeadReader();
    const { head } = reader;
    let sent = 0;
    for await (const chunk of child.process.stdout) {
      const body = reader.read(chunk as Buffer);
      if (!reader.complete || head.localRedirect || head.get(EXPLAIN_FAILURES) || response.writableEnded) continue;
      if (!response.headersSent) writeHead(response, head);
      if (body.length > 0) response.write(body);
      else response.flushHeaders();
      sent += body.length;
      // The client may now close its connection, which must not stop a script that is still at work.
      const length = Number(head.get("content-length"));
      if (sent >= length || (length > 0 && response.req.method === "HEAD")) response.end();
      await drained(response);
    }
    if (response.headersSent) {
      response.end();
      return undefined;
    }
    const exit = await child.done;
    if (exit instanceof Error) throw new Error(`The script did not start: ${exit.message}. Check its #! line.`);
    if (!reader.complete) throw new Error(`${reader.unfinished().message}\n${log()}`);
    if (head.localRedirect) return head.localRedirect;
    const explanation: Explanation = JSON.parse(decodeURIComponent(head.get(EXPLAIN_FAILURES) as string));
    sendPage(response, 500, this.#site.failurePage(explanation));
    return undefined;
  }
}
