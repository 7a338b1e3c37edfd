// Replaces `listen` of https://github.com/nodejs/node/blob/main/lib/net.js, since nothing documented can stop a server
// from opening its port. It relies only on the documented arguments, and on every server inheriting the method.
import { type AddressInfo, isIPv6, Server } from "node:net";
import { IS_BUN } from "../bun.js";

/** One call of `listen()` on an HTTP server. */
export interface ListenCall {
  server: Server;
  /** Whether it asks for port 0, and so for a port that only the script will know. */
  isPrivate: boolean;
  /** Opens the port, even after `pretend`. */
  proceed(): void;
  /** Does all but open the port: the server has an address, and says that it listens. */
  pretend(): void;
}

/** Asks without loading `node:http`, `node:https` or `node:http2`. */
function speaksHttp(server: Server): boolean {
  return "headersTimeout" in server || "updateSettings" in server;
}

/** Leaves it to `decide` what each `listen()` of an HTTP server does. */
export function interceptListen(decide: (call: ListenCall) => void): void {
  intercept(Server.prototype, speaksHttp, decide);
  // Bun's is no `net.Server`.
  if (IS_BUN) intercept(process.getBuiltinModule("node:http").Server.prototype, () => true, decide);
}

function intercept(prototype: Server, applies: (server: Server) => boolean, decide: (call: ListenCall) => void): void {
  const { listen } = prototype;
  prototype.listen = function (this: Server, ...given: unknown[]) {
    if (!applies(this)) return Reflect.apply(listen, this, given);
    const args = [...given];
    if (typeof args.at(-1) === "function") this.once("listening", args.pop() as () => void);
    const [first, second] = args;
    const { port, host } = (typeof first === "object" && first ? first : { port: first, host: second }) as {
      port?: unknown;
      host?: unknown;
    };
    const address = typeof host === "string" && isIPv6(host) ? host : "127.0.0.1";
    const pretended: AddressInfo = { address, family: isIPv6(address) ? "IPv6" : "IPv4", port: Number(port) || 0 };
    decide({
      server: this,
      isPrivate: port === 0 || port === "0",
      proceed: () => {
        Reflect.deleteProperty(this, "address");
        Reflect.apply(listen, this, args);
      },
      pretend: () => {
        this.address = () => pretended;
        process.nextTick(() => this.emit("listening"));
      },
    });
    return this;
  };
}
