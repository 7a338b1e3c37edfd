import type { Field } from "../response/head.js";

/** An app's header fields, with the one that keeps nginx from holding events back. An app's own value stands. */
export function unbufferingEvents(fields: Field[]): Field[] {
  const value = (key: string) => fields.find(([name]) => name.toLowerCase() === key)?.[1];
  const isHeld = /^text\/event-stream\b/i.test(value("content-type") ?? "") && value("x-accel-buffering") === undefined;
  return isHeld ? [...fields, ["X-Accel-Buffering", "no"]] : fields;
}
