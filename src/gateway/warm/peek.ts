import type { Socket } from "node:net";
import * as fcgi from "../../codec/fastcgi.js";
import type { Env } from "../../http/variables.js";
import { MAX_PARAMS_SIZE, readParams } from "../fastcgi/params.js";

/** The start of a launcher's request. */
export interface Peeked {
  id: number;
  env: Env;
}

/**
 * Reads a connection up to the end of its request's variables, and puts the bytes back for whoever serves it. `done`
 * gets nothing for what can run no script: a management record, or input that a responder refuses.
 */
export function peekRequest(socket: Socket, done: (request: Peeked | undefined) => void): void {
  const chunks: Buffer[] = [];
  const params: Buffer[] = [];
  let size = 0;
  let outcome: { request?: Peeked } | undefined;
  const reader = new fcgi.RecordReader((type, id, content) => {
    if (outcome || type === fcgi.BEGIN_REQUEST) return;
    size += content.length;
    if (type !== fcgi.PARAMS || size > MAX_PARAMS_SIZE) outcome = {};
    else if (content.length > 0) params.push(content);
    else {
      const env = readParams(params, { env: Object.create(null), overrides: {} })?.env;
      outcome = env ? { request: { id, env } } : {};
    }
  });
  const onEnd = () => socket.destroy();
  const onData = (chunk: Buffer) => {
    chunks.push(chunk);
    if (reader.write(chunk) && !outcome) return;
    socket.off("data", onData).off("end", onEnd).pause().unshift(Buffer.concat(chunks));
    done(outcome?.request);
  };
  socket.on("data", onData).on("end", onEnd);
}
