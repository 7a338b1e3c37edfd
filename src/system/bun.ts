/** Not `process.versions.bun`, which Bun is slow to make. */
export const IS_BUN = "Bun" in globalThis;

type Bun = { stdout: { writer(): { write(data: string | Uint8Array): unknown; flush(): unknown } } };

/** Writes to stdout without `node:fs`, which Bun is slow to load. Only for what is sure not to block. */
export function writeWithBun(data: string | Uint8Array): void {
  const writer = (globalThis as unknown as { Bun: Bun }).Bun.stdout.writer();
  writer.write(data);
  writer.flush();
}
