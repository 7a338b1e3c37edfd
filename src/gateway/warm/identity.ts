import { statSync } from "node:fs";

/** Text that changes when a file is made, edited, replaced or removed. */
export function identity(file: string): string {
  try {
    const { ino, mtimeMs, size } = statSync(file);
    return `${ino} ${mtimeMs} ${size}`;
  } catch {
    return "";
  }
}
