// A FastCGI client of the tests' own, which shares no code with the host.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { GET, parseReply } from "./cgi.ts";
import { open } from "./http.ts";
import { start, tempFolder, until } from "./tools.ts";

export const [BEGIN, ABORT, END, PARAMS, STDIN, STDOUT, STDERR, , GET_VALUES, VALUES, UNKNOWN] = [
  1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11,
];

export function record(type, id, content = "", padding = 0) {
  const bytes = Buffer.from(content);
  const header = [1, type, id >> 8, id & 255, bytes.length >> 8, bytes.length & 255, padding, 0];
  return Buffer.concat([Buffer.from(header), bytes, Buffer.alloc(padding, 7)]);
}

/** `content` as records of at most `size` bytes, and the empty one that ends a stream. */
export function stream(type, id, content, size = 65535, padding = 0) {
  const bytes = Buffer.from(content);
  const count = Math.ceil(bytes.length / size);
  return Buffer.concat(
    Array.from({ length: count + 1 }, (_, at) => record(type, id, bytes.subarray(at * size, (at + 1) * size), padding)),
  );
}

export function pairs(env) {
  const length = ({ length }) =>
    Buffer.from(length < 128 ? [length] : [128, length >> 16, (length >> 8) & 255, length & 255]);
  const encode = (name, value) => [length(name), length(value), name, value];
  return Buffer.concat(Object.entries(env).flatMap(([name, value]) => encode(Buffer.from(name), Buffer.from(value))));
}

export const begin = (id, keep = false, role = 1) => record(BEGIN, id, [0, role, Number(keep), 0, 0, 0, 0, 0]);

/** All that comes before a request's body. */
export function head(name, env = {}, { id = 1, keep = false, size, padding } = {}) {
  return Buffer.concat([
    begin(id, keep),
    stream(PARAMS, id, pairs({ ...GET, SCRIPT_NAME: `/cgi-bin/${name}.cgi`, ...env }), size, padding),
  ]);
}

export function request(name, env, body = "", options = {}) {
  return Buffer.concat([head(name, env, options), stream(STDIN, options.id ?? 1, body, options.size, options.padding)]);
}

/** A connection. `reply(id)` resolves when that request ends, and with no status if the connection closes first. */
export function client(address) {
  const socket = open(address).on("error", () => {});
  const records = [];
  const waiting = new Map();
  const settle = (id, end) => {
    const own = records.filter((it) => it.id === id);
    records.splice(0, records.length, ...records.filter((it) => it.id !== id));
    const joined = (type) => Buffer.concat(own.filter((it) => it.type === type).map((it) => it.content));
    waiting.get(id)?.({ ...parseReply(joined(STDOUT)), stderr: `${joined(STDERR)}`, protocolStatus: end?.[4] });
    waiting.delete(id);
  };
  let rest = Buffer.alloc(0);
  socket.on("data", (chunk) => {
    rest = Buffer.concat([rest, chunk]);
    while (rest.length >= 8 && rest.length >= 8 + rest.readUInt16BE(4) + rest[6]) {
      const found = { type: rest[1], id: rest.readUInt16BE(2), content: rest.subarray(8, 8 + rest.readUInt16BE(4)) };
      rest = rest.subarray(8 + found.content.length + rest[6]);
      if (found.type === END) settle(found.id, found.content);
      else records.push(found);
    }
  });
  const closed = new Promise((resolve) => socket.once("close", resolve)).then(() => {
    for (const id of waiting.keys()) settle(id);
  });
  const reply = (id = 1) => new Promise((resolve) => waiting.set(id, resolve));
  const send = (bytes, id) => {
    socket.write(bytes);
    return reply(id);
  };
  return { socket, records, closed, reply, send };
}

export const callHost = (address, name, env, body) => client(address).send(request(name, env, body));

/** Starts a host on a Unix socket, or where `args` say. */
export async function startHost(file, args = [], options = {}) {
  const socket = join(tempFolder(), "host.sock");
  const host = start(file, ["--listen", `unix:${socket}`, ...args], { env: {}, timeout: 900_000, ...options });
  const name = await until(() => {
    if (host.child.exitCode !== null) throw new Error(host.stderr);
    return /listening on (\S+)/.exec(host.stderr)?.[1];
  });
  const address = name.startsWith("unix:") ? name.slice(5) : Number(name.split(":").at(-1));
  const { pid } = host.child;
  return Object.assign(host, {
    address,
    call: (script, env, body) => callHost(address, script, env, body),
    workers: () => childrenOf(pid),
    log: () => host.stderr,
    stop: () => {
      host.child.kill();
      return host.done;
    },
  });
}

export function childrenOf(pid) {
  return readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").match(/\d+/g)?.map(Number) ?? [];
}

/** A process's resident memory, in MiB. `field` may be `VmHWM` for its peak. */
export function memoryOf(pid, field = "VmRSS") {
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}
