import { CliError } from "../build/errors.js";

const LIMIT_SECONDS = 60;
const MOST_BYTES = 64 * 1024;

export interface Answer {
  url: string;
  status: number;
  headers: Headers;
  /** The start of the body. */
  text: string;
}

/** The address of `path`, which starts at the site's `url`. */
export function addressOf(url: string, path: string): string {
  return url + path.split("/").map(encodeURIComponent).join("/");
}

/** With these headers, a stub of the release `id` answers by itself, and its script does not run. */
export function forStub(id: string): Record<string, string> {
  return { "Tscgi-Release": id };
}

/** One GET, as a visitor with no password would send it. It follows no redirect. */
export async function ask(url: string, headers: Record<string, string> = {}): Promise<Answer> {
  try {
    const reply = await fetch(url, {
      headers: { "User-Agent": "tscgi deploy", "Cache-Control": "no-cache", Connection: "close", ...headers },
      redirect: "manual",
      signal: AbortSignal.timeout(LIMIT_SECONDS * 1000),
    });
    let body = Buffer.alloc(0);
    for await (const piece of reply.body ?? []) {
      body = Buffer.concat([body, piece]);
      if (body.length > MOST_BYTES || reply.headers.get("content-type")?.startsWith("text/event-stream")) break;
    }
    return { url, status: reply.status, headers: reply.headers, text: body.toString() };
  } catch (error) {
    const { message, code } = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
    throw new CliError(`${url} does not answer: ${message || code}. Check url, and that this computer can reach it.`);
  }
}
