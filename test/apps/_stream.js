// The streamed reply of every app. It sends its second line only once the file `gate` exists, so a reply that is held
// back never ends.
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

export async function* lines(gate) {
  yield "data: first\n\n";
  while (!existsSync(gate)) await sleep(20);
  yield "data: second\n\n";
}

export function streamed(url) {
  const body = ReadableStream.from(lines(new URL(url).searchParams.get("gate"))).pipeThrough(new TextEncoderStream());
  return new Response(body, { headers: { "Content-Type": "text/event-stream", "Cache-Control": "no-transform" } });
}
