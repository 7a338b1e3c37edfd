// How a Node app is shown its request, and what its redirects mean.
import { escapePath } from "../../codec/url.js";
import type { CgiRequest } from "../../request/request.js";
import type { Field } from "../../response/head.js";
import { sentHeaders, sentTarget } from "../as-sent.js";
import { mountedLocation } from "../mounted-location.js";

export interface View {
  /** The path and query of the request line. */
  target(request: CgiRequest): string;
  headers(request: CgiRequest): Field[];
  /** The `Location` to send for one that the app has given. */
  location(given: string, request: CgiRequest): string;
}

/** An exported app sees only `PATH_INFO`, so it runs below any path with no change. */
export const BELOW_THE_SCRIPT: View = { target: sentTarget, headers: sentHeaders, location: mountedLocation };

const isForwarding = (name: string) => name === "forwarded" || name === "x-real-ip" || name.startsWith("x-forwarded-");

/** A framework's server is built for its public path, and trusts the proxy in front of it, which here is tscgi. */
export const BEHIND_A_PROXY: View = {
  target(request) {
    const [script, below] = [request.url.script, sentTarget(request)];
    // `/shop` and `/shop/` differ, and a framework redirects the one to the other.
    return script + (script && !request.env.PATH_INFO ? below.slice(1) : below);
  },
  headers(request) {
    const { protocol, host } = request.url;
    const own: Field[] = [
      ["x-forwarded-proto", protocol],
      ["x-forwarded-host", host],
      ["x-forwarded-for", escapePath(request.remoteAddress ?? "")],
    ];
    return [...sentHeaders(request).filter(([name]) => !isForwarding(name)), ...own.filter(([, value]) => value)];
  },
  location: (given) => given,
};
