import { readFileSync } from "node:fs";
import { parseEnvFile } from "../codec/env-file.js";

/** The variables in an env file. A missing file has none. One that is closed or malformed throws, and says why. */
export function readEnvFile(file: string): Record<string, string> {
  try {
    return parseEnvFile(readFileSync(file));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return {};
    const cause =
      code === "EACCES" ? `the user ${process.geteuid?.()} may not read it. Change its owner or mode.` : message;
    throw new Error(`Cannot read the envFile ${file}: ${cause}`);
  }
}

/** Adds an env file's variables to this process's, which win. */
export function loadEnvFile(file: string): void {
  for (const [name, value] of Object.entries(readEnvFile(file))) {
    if (!Object.hasOwn(process.env, name)) process.env[name] = value;
  }
}
