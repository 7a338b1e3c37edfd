import { type Context, requireContext } from "../../api/current.js";
import { Keeper } from "./keeper.js";
import { DEFAULTS, type SessionOptions, type SessionSettings, sessionSettings } from "./options.js";
import { Session } from "./session.js";

/** A request's sessions are kept on it. In a WeakMap they would outlive it until a full garbage collection. */
const OPENED = Symbol("sessions");

type WithSessions = Context & { [OPENED]?: { settings: SessionSettings; loading: Promise<unknown> }[] };

/**
 * The visitor's session: the same object on each call in a request. It needs the variable `TSCGI_SECRET`. A cookie
 * that is expired, altered or foreign gives an empty one.
 *
 * @example
 * const s = await session<{ visits: number }>();
 * s.set("visits", (s.get("visits") ?? 0) + 1);
 */
export async function session<Data extends object = Record<string, unknown>>(
  options?: SessionOptions,
): Promise<Session<Data>> {
  const context: WithSessions = requireContext();
  const settings = options ? sessionSettings(options) : DEFAULTS;
  const all = context[OPENED] ?? [];
  let entry = options?.name === undefined ? all[0] : all.find((it) => it.settings.name === options.name);
  if (entry && options) refuseLateOptions(options, entry.settings);
  if (!entry) {
    const keeper = new Keeper(context, settings);
    entry = { settings, loading: keeper.load().then((record) => new Session<Data>(context, keeper, record)) };
    context[OPENED] = [...all, entry];
  }
  return entry.loading as Promise<Session<Data>>;
}

/** Ignoring them would leave a session in the cookie that its author believes to be revocable, or short. */
function refuseLateOptions(options: SessionOptions, first: SessionSettings): void {
  const late = (["maxAge", "idleTimeout", "cookie", "store"] as const).find((name) => {
    if (options[name] === undefined) return false;
    return name === "store" ? !first.store : JSON.stringify(options[name]) !== JSON.stringify(first[name]);
  });
  if (late)
    throw new TypeError(`This request's session is already open with another ${late}. Give it in the first call.`);
}
