import { Html } from "../../../text/html.js";
import { TAKE_BODY } from "../incoming.js";
import { defineFacade, facadeFor, NEEDS_REAL, nativeClasses, stateOf } from "./facade.js";
import { HeaderList, realOptions } from "./headers.js";
import { BODY_METHODS, MessageState } from "./message.js";

type Body = string | Buffer | null;

/** What is in each stream that `body` has given out. Middleware copies a response as `new Response(old.body, old)`. */
const contents = new WeakMap<object, string | Buffer>();

function streamOf(content: string | Buffer): ReadableStream {
  const pull = (controller: ReadableByteStreamController) => {
    if (content.length > 0) controller.enqueue(new Uint8Array(Buffer.from(content)));
    controller.close();
    controller.byobRequest?.respond(0);
  };
  const stream = new ReadableStream({ type: "bytes", pull });
  contents.set(stream, content);
  return stream;
}

function closedStream(): ReadableStream {
  return new ReadableStream({ type: "bytes", start: (controller) => controller.close() });
}

function isDisturbed(stream: ReadableStream): boolean {
  return process.getBuiltinModule("node:stream").Readable.isDisturbed(stream as never);
}

const isUntouched = (stream: ReadableStream) => !stream.locked && !isDisturbed(stream);

/** The state of a response whose body is text or bytes. */
class ResponseState extends MessageState<Response> {
  protected readonly list: HeaderList;
  readonly #body: Body;
  readonly #status: number;
  readonly #statusText: string;
  /** Once there is one, it alone knows whether the body is used. */
  #stream: ReadableStream | undefined;

  constructor(body: Body, status: number, statusText: string, list: HeaderList, stream?: ReadableStream) {
    super();
    this.#stream = stream;
    this.list = list;
    this.#body = body;
    this.#status = status;
    this.#statusText = statusText;
  }

  protected get hasBody(): boolean {
    return this.#body !== null;
  }

  protected override get isReadable(): boolean {
    return !this.isUsed && !this.#stream;
  }

  protected readBody(): Buffer {
    return typeof this.#body === "string" ? Buffer.from(this.#body) : (this.#body ?? Buffer.alloc(0));
  }

  protected makeReal(): Response {
    // As bytes, or it would get a Content-Type that the script may have deleted.
    return this.#realWith(this.isUsed ? closedStream() : (this.#stream ?? (this.hasBody ? this.readBody() : null)));
  }

  /** Node takes no stream that is in use. All that is left to do with such a response is to fail, as a spent one does. */
  override toReal(): Response {
    if (this.real || !this.#stream || isUntouched(this.#stream)) return super.toReal();
    const spent = this.#realWith(closedStream());
    void spent.arrayBuffer();
    return spent;
  }

  #realWith(body: unknown): Response {
    const init = { status: this.#status, statusText: this.#statusText, headers: this.list.real ?? this.list.fields };
    return new (nativeClasses().Response)(body, init) as Response;
  }

  override body() {
    if (this.#body === null || this.isUsed) return super.body();
    this.#stream ??= streamOf(this.#body);
    return this.#stream;
  }

  override bodyUsed(): boolean {
    return this.#stream ? isDisturbed(this.#stream) : this.isUsed;
  }

  take(): string | Buffer | undefined {
    if (this.real || this.isUsed || (this.#stream && !isUntouched(this.#stream))) return undefined;
    if (this.#stream) void this.#stream.cancel();
    else this.isUsed = this.hasBody;
    return this.#body ?? "";
  }

  type(): string {
    return "default";
  }

  url(): string {
    return "";
  }

  redirected(): boolean {
    return false;
  }

  status(): number {
    return this.#status;
  }

  ok(): boolean {
    return this.#status < 300;
  }

  statusText(): string {
    return this.#statusText;
  }

  clone() {
    if (!this.isReadable) return NEEDS_REAL;
    const list = HeaderList.trusting(this.list.fields);
    return facadeFor("Response", new ResponseState(this.#body, this.#status, this.#statusText, list));
  }
}

function plainBody(body: unknown): Body | undefined {
  if (body === undefined || body === null || typeof body === "string") return body ?? null;
  // What the html tags of Hono and tscgi give.
  if (body instanceof String || body instanceof Html) return `${body}`;
  const isPlain = body instanceof Uint8Array && body.length > 0 && body.buffer instanceof ArrayBuffer;
  return isPlain && !Reflect.get(body.buffer, "resizable") ? Buffer.from(body) : undefined;
}

/** `type` is the default `Content-Type` of a body of text. */
function create(given: unknown, init: unknown = {}, type = "text/plain;charset=UTF-8"): ResponseState | undefined {
  const stream = contents.has(given as object) ? (given as ReadableStream) : undefined;
  const body = stream && isUntouched(stream) ? contents.get(stream) : plainBody(given);
  if (body === undefined || typeof init !== "object" || init === null) return undefined;
  const { status = 200, statusText = "", headers } = init as ResponseInit;
  if (!Number.isInteger(status) || status < 200 || status > 599) return undefined;
  if (body !== null && (status === 204 || status === 205 || status === 304)) return undefined;
  if (statusText !== "" && (typeof statusText !== "string" || /[^ -~]/.test(statusText))) return undefined;
  const list = HeaderList.from(headers);
  if (list && !stream && typeof body === "string" && !list.has("content-type")) list.append("content-type", type);
  return list && new ResponseState(body, status, statusText, list, stream);
}

/** Nothing where Node is to give its error. */
function jsonOf(data: unknown): string | undefined {
  try {
    return JSON.stringify(data);
  } catch {
    return undefined;
  }
}

export const LightResponse = defineFacade<typeof Response>({
  name: "Response",
  length: 0,
  getters: ["type", "url", "redirected", "status", "ok", "statusText", "headers", "body", "bodyUsed"],
  methods: BODY_METHODS,
  statics: { error: 0, json: 1, redirect: 1 },
  create: (body, init) => create(body, init),
  createBy(method, data, init) {
    const text = method === "json" ? jsonOf(data) : undefined;
    return text === undefined ? undefined : create(text, init, "application/json");
  },
  realArguments: (args) => args.map((arg, at) => (at === 0 ? arg : realOptions(arg))),
});

Object.defineProperty(LightResponse.prototype, TAKE_BODY, {
  value(this: Response): string | Buffer | undefined {
    // A subclass may have a body of its own.
    const state = Object.getPrototypeOf(this) === LightResponse.prototype && stateOf(this);
    return state instanceof ResponseState ? state.take() : undefined;
  },
});
