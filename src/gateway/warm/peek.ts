import type { Socket } from "node:net";
import * as fcgi from "../../codec/fastcgi.js";
import type { Env } from "../../http/variables.js";

/**
 * Reads a connection up to the end of its request's variables, and puts the bytes back for whoever serves it. The
 * values are decoded as Node decodes a process's own, so that the two can be compared.
 */
export function peekVariables(socket: Socket, done: (env: Env) => void): void {
  const chunks: Buffer[] = [];
  const params: Buffer[] = [];
  let isWhole = false;
  const reader = new fcgi.RecordReader((type, _id, content) => {
    if (type !== fcgi.PARAMS) return;
    params.push(content);
    isWhole = content.length === 0;
  });
  const onEnd = () => socket.destroy();
  const onData = (chunk: Buffer) => {
    chunks.push(chunk);
    if (!reader.write(chunk)) onEnd();
    if (!isWhole) return;
    socket.off("data", onData).off("end", onEnd).pause().unshift(Buffer.concat(chunks));
    const env: Env = Object.create(null);
    fcgi.eachNameValue(Buffer.concat(params), (name, octets) => {
      env[name] = /[\x80-\xff]/.test(octets) ? Buffer.from(octets, "latin1").toString() : octets;
    });
    done(env);
  };
  socket.on("data", onData).on("end", onEnd);
}
