import type { Writable } from "node:stream";

const waits = new WeakMap<object, Promise<void>>();

/** A promise that resolves when a stream's reader has caught up or left, or none if it is not behind. */
export function drained(stream: Pick<Writable, "writableNeedDrain" | "on" | "off">): Promise<void> | undefined {
  if (!stream.writableNeedDrain) return undefined;
  const wait =
    waits.get(stream) ??
    new Promise<void>((resolve) => {
      const done = () => {
        stream.off("drain", done).off("close", done);
        waits.delete(stream);
        resolve();
      };
      stream.on("drain", done).on("close", done);
    });
  waits.set(stream, wait);
  return wait;
}
