import { percentEncode } from "../codec/percent.js";
import { escapePath } from "../codec/url.js";
import { isUnder, mountPrefix } from "../request/mount.js";
import type { CgiRequest } from "../request/request.js";

/**
 * The `Location` to send for one that an app has given, both as octets. A mounted app sees only `PATH_INFO`. So with the
 * mount `/desk`, its redirect to `/login` becomes `/desk/login`, and one to `/desk/login` is left alone. Under the
 * basePath `/~club`, both become `/~club/desk/login`, and any that starts with `/~club` is left alone.
 */
export function mountedLocation(location: string, request: CgiRequest): string {
  const { mount, basePath } = request.settings;
  if (!mount) return location;
  const { origin, site, script } = request.url;
  const seen = origin + escapePath(request.env.PATH_INFO || "/");
  const reference = percentEncode(location, /[\x80-\xff]/g);
  // A query or fragment alone means the same from the public URL.
  if (script === "" || /^(?:[?#]|$)/.test(location) || !URL.canParse(reference, seen)) return location;
  const target = new URL(reference, seen);
  if (target.origin !== new URL(origin).origin) return location;
  const isAbsolute = /^(?:[a-z]+:)?[/\\]{2}/i.test(location);
  const startsWith = (path: string) => (isAbsolute || location.startsWith("/")) && isUnder(target.pathname, path);
  if (startsWith(basePath ? site : script)) return location;
  const prefix = basePath && startsWith(mountPrefix(mount)) ? site : script;
  return (isAbsolute ? target.origin : "") + prefix + target.pathname + target.search + target.hash;
}
