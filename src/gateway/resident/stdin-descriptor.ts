// Under CGI, descriptor 0 is the request's body. In a host it is nothing, so `node:fs` is taught to read the body for it.
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { currentContext, requireContext } from "../../api/current.js";
import type { CgiRequest } from "../../request/request.js";

const STDIN: unknown[] = [0, "/dev/stdin", "/dev/fd/0", "/proc/self/fd/0"];

type Call = (...args: never[]) => unknown;
type Callback = (error: unknown, ...results: unknown[]) => void;
type Encoding = BufferEncoding | { encoding?: BufferEncoding | null } | null | undefined;
type Span = { buffer?: NodeJS.ArrayBufferView; offset?: number | null; length?: number | null };

/** What is left of each request's body. */
const readers = new WeakMap<CgiRequest, { chunks: Generator<Buffer>; begun: Buffer }>();

/** Up to `size` bytes of the body: none at its end. */
function take(request: CgiRequest, size: number): Buffer {
  const reader = readers.get(request) ?? { chunks: request.copiedChunks(), begun: Buffer.alloc(0) };
  readers.set(request, reader);
  const chunk: Buffer = reader.begun.length > 0 ? reader.begun : (reader.chunks.next().value ?? reader.begun);
  reader.begun = chunk.subarray(size);
  return chunk.subarray(0, size);
}

function readAll(request: CgiRequest, options: Encoding): Buffer | string {
  const chunks = [take(request, Number.POSITIVE_INFINITY)];
  while (chunks.at(-1)?.length) chunks.push(take(request, Number.POSITIVE_INFINITY));
  const encoding = typeof options === "string" ? options : options?.encoding;
  return encoding ? Buffer.concat(chunks).toString(encoding) : Buffer.concat(chunks);
}

/** Takes the arguments of `readSync` after the descriptor, in any of their forms. */
function readInto(
  request: CgiRequest,
  [first, second, length]: unknown[],
): [size: number, into: NodeJS.ArrayBufferView] {
  const span = (typeof second === "object" ? second : { offset: second, length }) as Span | null;
  const given: Span = ArrayBuffer.isView(first)
    ? { ...span, buffer: first as NodeJS.ArrayBufferView }
    : { ...(first as Span) };
  const into = given.buffer ?? Buffer.alloc(16 * 1024);
  const target = Buffer.from(into.buffer, into.byteOffset, into.byteLength).subarray(given.offset ?? 0);
  return [take(request, Math.min(given.length ?? target.length, target.length)).copy(target), into];
}

function callBack(args: unknown[], results: (args: unknown[]) => unknown[]): void {
  const callback = args.at(-1) as Callback;
  try {
    setImmediate(callback, null, ...results(args.slice(0, -1)));
  } catch (error) {
    setImmediate(callback, error);
  }
}

/** Has `owner[name]` call `instead` when its first argument is stdin and there is a request. */
function divert<Name extends string>(
  owner: Record<Name, Call>,
  name: Name,
  instead: (request: CgiRequest, args: unknown[]) => unknown,
): void {
  owner[name] = new Proxy(owner[name], {
    apply(usual, self, args) {
      const request = STDIN.includes(args[0]) && currentContext() && requireContext().request;
      return request ? instead(request, args.slice(1)) : Reflect.apply(usual, self, args);
    },
  });
}

export function isolateStdinDescriptor(): void {
  divert(fs, "readFileSync", (request, [options]) => readAll(request, options as Encoding));
  divert(fs.promises, "readFile", async (request, [options]) => readAll(request, options as Encoding));
  divert(fs, "readFile", (request, args) => callBack(args, ([options]) => [readAll(request, options as Encoding)]));
  divert(fs, "readSync", (request, args) => readInto(request, args)[0]);
  // A read stream uses these three.
  divert(fs, "read", (request, args) => callBack(args, (rest) => readInto(request, rest)));
  divert(fs, "open", (_, args) => callBack(args, () => [0]));
  divert(fs, "close", (_, args) => args.length > 0 && callBack(args, () => []));
  divert(fs, "openSync", () => 0);
  divert(fs, "closeSync", () => {});
  syncBuiltinESMExports();
}
