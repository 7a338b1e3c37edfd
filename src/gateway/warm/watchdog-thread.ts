// Runs in a thread of a warm host, and deals with a script that spins. The build compiles it into the host as text.
import { rmSync, statSync } from "node:fs";
import { workerData } from "node:worker_threads";
import { writeLog } from "../../system/descriptors.js";
import { HEARTBEAT_MS, killNotice, Pulse } from "../resident/pulse.js";
import type { WatchdogData } from "./watchdog.js";

const { heartbeat, socket, inode, timeout }: WatchdogData = workerData;
const pulse = new Pulse();

setInterval(() => {
  if (Atomics.exchange(heartbeat, 0, 0) === 1) pulse.beat();
  else pulse.tick();
  const isOverdue = pulse.isOverdue(timeout);
  if (!pulse.isStuck && !isOverdue) return;
  // With the socket gone, the next request starts a host that can answer.
  if (statSync(socket, { throwIfNoEntry: false })?.ino === inode) rmSync(socket, { force: true });
  if (!isOverdue) return;
  writeLog(killNotice("the host", timeout));
  process.kill(process.pid, "SIGKILL");
}, HEARTBEAT_MS);
