import { Worker } from "node:worker_threads";
import { HEARTBEAT_MS } from "../resident/pulse.js";
import type { WarmBuild } from "./bridge.js";

/** What the thread is given. */
export interface WatchdogData {
  /** The host sets its one element to 1, and the thread sets it back to 0. */
  heartbeat: Int32Array;
  socket: string;
  /** The socket's inode, to tell it from one that a later host has put at the same path. */
  inode: number;
  /** In seconds. */
  timeout: number;
}

/** A warm host has no supervisor, so it starts a thread that watches it: see `watchdog-thread.ts`. */
export function startWatchdog({ watchdog, timeout }: WarmBuild, socket: string, inode: number): void {
  const heartbeat = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => Atomics.store(heartbeat, 0, 1), HEARTBEAT_MS);
  const workerData: WatchdogData = { heartbeat, socket, inode, timeout };
  // Without the site's NODE_OPTIONS, and without piping its output to a process.stdout that belongs to the requests.
  new Worker(watchdog, { eval: true, workerData, env: {}, execArgv: [], stdout: true, stderr: true });
}
