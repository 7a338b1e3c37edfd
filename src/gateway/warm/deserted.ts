// `cgi-fcgi` ignores a write that fails. When a client leaves, fcgiwrap only closes the script's stdout, and lighttpd's
// SIGTERM is lost if it comes at the wrong moment. An endless stream would go on for ever, so the host looks for itself.
import { readFileSync } from "node:fs";
import type { Socket } from "node:net";
import type { Env } from "../../http/variables.js";
import { PID_VARIABLE } from "./bridge.js";

const CHECK_MS = 250;

/** One that is held up by a slow client stops reading too, so it can't read in this many checks without a write. */
const CHECKS_WITH_LOSS = 3;

/** The bytes that a process has read and written, by Linux's count. `NaN` where there is none. */
function traffic(pid: number): { read: number; written: number } {
  let text = "";
  try {
    text = readFileSync(`/proc/${pid}/io`, "latin1");
  } catch {}
  return { read: Number(/^rchar: (\d+)/m.exec(text)?.[1]), written: Number(/^wchar: (\d+)/m.exec(text)?.[1]) };
}

/** One clock runs these, since most requests are over before it ticks. */
const checks = new Set<() => void>();
let clock: NodeJS.Timeout | undefined;

function tick(): void {
  for (const check of checks) check();
  if (checks.size > 0) return;
  clearInterval(clock);
  clock = undefined;
}

/** Closes a launcher's connection once it goes on reading the reply and passes none of it on. */
export function closeWhenDeserted(socket: Socket, env: Env): void {
  const pid = Number(env[PID_VARIABLE]);
  let before = { read: Number.NaN, written: Number.NaN };
  let losses = 0;
  const check = () => {
    const now = traffic(pid);
    if (now.written !== before.written) losses = 0;
    else if (now.read > before.read && ++losses === CHECKS_WITH_LOSS) socket.destroy();
    before = now;
  };
  checks.add(check);
  clock ??= setInterval(tick, CHECK_MS).unref();
  socket.once("close", () => checks.delete(check));
}
