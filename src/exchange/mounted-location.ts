import { percentEncode } from "../codec/percent.js";
import { escapePath } from "../codec/url.js";
import { isUnder } from "../request/mount.js";
import type { CgiRequest } from "../request/request.js";

/**
 * The `Location` to send for one that an app has given, both as octets. A mounted app sees only `PATH_INFO`, so a place
 * on its own origin gets the mount in front, unless the app has put it there itself.
 */
export function mountedLocation(location: string, request: CgiRequest): string {
  if (!request.settings.mount) return location;
  const { origin, script } = request.url;
  const seen = origin + escapePath(request.env.PATH_INFO || "/");
  const reference = percentEncode(location, /[\x80-\xff]/g);
  // A query or fragment alone means the same from the public URL.
  if (script === "" || /^(?:[?#]|$)/.test(location) || !URL.canParse(reference, seen)) return location;
  const target = new URL(reference, seen);
  if (target.origin !== new URL(origin).origin) return location;
  const isAbsolute = /^(?:[a-z]+:)?[/\\]{2}/i.test(location);
  if ((isAbsolute || location.startsWith("/")) && isUnder(target.pathname, script)) return location;
  return (isAbsolute ? target.origin : "") + script + target.pathname + target.search + target.hash;
}
