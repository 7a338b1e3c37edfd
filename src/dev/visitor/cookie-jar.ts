// A browser's cookies for one host (RFC 6265, section 5.3). `Secure` makes no difference, as on localhost.
import { parseHeaderValue } from "../../codec/header-value.js";
import { isUnder } from "../../request/mount.js";

interface Kept {
  /** `name=value`, as it was set. */
  pair: string;
  path: string;
  /** In milliseconds since 1970. */
  end: number;
}

export class CookieJar {
  /** By name and path. */
  readonly #cookies = new Map<string, Kept>();

  /** Takes a `Set-Cookie` value from the reply for `requestPath`. */
  keep(line: string, requestPath: string): void {
    const [pair = ""] = line.split(";");
    const { parameters } = parseHeaderValue(line);
    const given = parameters.get("path");
    const path = given?.startsWith("/") ? given : requestPath.replace(/\/[^/]*$/, "") || "/";
    const ends = [Date.now() + Number(parameters.get("max-age")) * 1000, Date.parse(parameters.get("expires") ?? "")];
    const end = ends.find(Number.isFinite) ?? Number.POSITIVE_INFINITY;
    this.#cookies.set(`${pair.split("=")[0]?.trim()};${path}`, { pair, path, end });
  }

  /** The `Cookie` header for a request's path, or with none for all paths. */
  header(requestPath?: string): string {
    const fits = (path: string) =>
      requestPath === undefined || (path.endsWith("/") ? requestPath.startsWith(path) : isUnder(requestPath, path));
    return [...this.#cookies.values()]
      .filter(({ path, end }) => end > Date.now() && fits(path))
      .sort((one, other) => other.path.length - one.path.length)
      .map(({ pair }) => pair)
      .join("; ");
  }
}
