import { request } from "node:http";
import { connect, createServer } from "node:net";
import { finished } from "node:stream/promises";
import { createGunzip } from "node:zlib";

/**
 * One HTTP request to 127.0.0.1, with the path and headers exactly as given. An array as `body` is sent chunked.
 * `onText` gets each piece of the reply as it comes, unzipped.
 */
export function call(port, path, { method, headers = {}, body, agent = false, onText } = {}) {
  return new Promise((resolve, reject) => {
    const options = {
      host: "127.0.0.1",
      port,
      path,
      headers,
      agent,
      method: method ?? (body === undefined ? "GET" : "POST"),
    };
    const outgoing = request({ ...options, signal: AbortSignal.timeout(60_000) }, (response) => {
      const chunks = [];
      response.on("data", (chunk) => chunks.push(chunk));
      if (onText) {
        const pieces = response.headers["content-encoding"] ? response.pipe(createGunzip()) : response;
        pieces.on("data", (piece) => onText(`${piece}`));
      }
      finished(response).then(() => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        resolve({ status: response.statusCode, headers: response.headers, bytes, text, json: () => JSON.parse(text) });
      }, reject);
    }).on("error", reject);
    if (Array.isArray(body)) {
      for (const chunk of body) outgoing.write(chunk);
      outgoing.end();
    } else {
      if (body !== undefined) outgoing.setHeader("Content-Length", Buffer.byteLength(body));
      outgoing.end(body);
    }
  });
}

export function freePort() {
  return new Promise((resolve) => {
    const server = createServer().listen(0, "127.0.0.1", () => {
      const { port } = server.address();
      server.close(() => resolve(port));
    });
  });
}

/** Connects to a port on 127.0.0.1, or to a Unix socket's path. */
export const open = (address) => (typeof address === "number" ? connect(address, "127.0.0.1") : connect(address));

export function isListening(address) {
  return new Promise((resolve) => {
    const socket = open(address).on("error", () => resolve(false));
    socket.on("connect", () => {
      socket.destroy();
      resolve(true);
    });
  });
}
