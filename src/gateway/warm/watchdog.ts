import { Worker } from "node:worker_threads";

const INTERVAL_MS = 500;

/** After this long the socket is given up, so that the next request starts a host that can answer. */
const STUCK_MS = 3000;

/** It counts its rounds, and the main thread keeps setting the count back. */
const PROGRAM = `
const { rounds, socket, inode, timeout } = require("node:worker_threads").workerData;
const fs = require("node:fs");
setInterval(() => {
  const stuck = Atomics.add(rounds, 0, 1) * ${INTERVAL_MS};
  if (stuck < Math.min(${STUCK_MS}, timeout * 1000)) return;
  if (fs.statSync(socket, { throwIfNoEntry: false })?.ino === inode) fs.rmSync(socket, { force: true });
  if (stuck < timeout * 1000) return;
  fs.writeSync(2, "tscgi: the host has been busy for more than " + timeout + " s without a pause, and is killed\\n");
  process.kill(process.pid, "SIGKILL");
}, ${INTERVAL_MS});`;

/** A warm host is one process with no supervisor, so a thread deals with a script that spins. */
export function startWatchdog(socket: string, inode: number, timeout: number): void {
  const rounds = new Int32Array(new SharedArrayBuffer(4));
  setInterval(() => Atomics.store(rounds, 0, 0), INTERVAL_MS / 2);
  new Worker(PROGRAM, {
    eval: true,
    workerData: { rounds, socket, inode, timeout },
    execArgv: [],
    stdout: true,
    stderr: true,
  });
}
