import { defineFacade, facadeFor, NEEDS_REAL, nativeClasses, stateOf } from "./facade.js";
import { HeaderList, realOptions } from "./headers.js";
import { BODY_METHODS, MessageState } from "./message.js";

type Body = string | Buffer | null;

/** The state of a response whose body is text or bytes. */
class ResponseState extends MessageState<Response> {
  protected readonly list: HeaderList;
  readonly #body: Body;
  readonly #status: number;
  readonly #statusText: string;

  constructor(body: Body, status: number, statusText: string, list: HeaderList) {
    super();
    this.list = list;
    this.#body = body;
    this.#status = status;
    this.#statusText = statusText;
  }

  protected get hasBody(): boolean {
    return this.#body !== null;
  }

  protected readBody(): Buffer {
    return typeof this.#body === "string" ? Buffer.from(this.#body) : (this.#body ?? Buffer.alloc(0));
  }

  protected makeReal(): Response {
    const init = { status: this.#status, statusText: this.#statusText, headers: this.list.fields };
    // As bytes, or it would get a Content-Type that the script may have deleted.
    const bytes = this.hasBody ? this.readBody() : null;
    const body = this.isUsed ? new ReadableStream({ type: "bytes", start: (stream) => stream.close() }) : bytes;
    return new (nativeClasses().Response)(body, init) as Response;
  }

  take(): string | Buffer | undefined {
    if (this.real || this.isUsed) return undefined;
    this.isUsed = this.hasBody;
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
    if (this.isUsed) return NEEDS_REAL;
    const list = HeaderList.trusting(this.list.fields);
    return facadeFor("Response", new ResponseState(this.#body, this.#status, this.#statusText, list));
  }
}

function plainBody(body: unknown): Body | undefined {
  if (body === undefined || body === null || typeof body === "string") return body ?? null;
  const isPlain = body instanceof Uint8Array && body.length > 0 && body.buffer instanceof ArrayBuffer;
  return isPlain && !Reflect.get(body.buffer, "resizable") ? Buffer.from(body) : undefined;
}

/** `type` is the default `Content-Type` of a body of text. */
function create(given: unknown, init: unknown = {}, type = "text/plain;charset=UTF-8"): ResponseState | undefined {
  const body = plainBody(given);
  if (body === undefined || typeof init !== "object" || init === null) return undefined;
  const { status = 200, statusText = "", headers } = init as ResponseInit;
  if (!Number.isInteger(status) || status < 200 || status > 599) return undefined;
  if (body !== null && (status === 204 || status === 205 || status === 304)) return undefined;
  if (statusText !== "" && (typeof statusText !== "string" || /[^ -~]/.test(statusText))) return undefined;
  const list = HeaderList.from(headers);
  if (list && typeof body === "string" && !list.has("content-type")) list.append("content-type", type);
  return list && new ResponseState(body, status, statusText, list);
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

/** Uses up the body of a light response, and returns it. A subclass may have a body of its own. */
export function takeBody(response: Response): string | Buffer | undefined {
  const state = Object.getPrototypeOf(response) === LightResponse.prototype && stateOf(response);
  return state instanceof ResponseState ? state.take() : undefined;
}
