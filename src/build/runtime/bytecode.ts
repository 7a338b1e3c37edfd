// Compiles a bundle to Bun's bytecode, which Bun loads from `FILE.jsc`. It passes over one that is stale or damaged.
import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { makeTempFolder, removeTempFolder } from "../../system/temp-folder.js";
import { CliError } from "../errors.js";
import { callCopy } from "../generated.js";
import { readRecord, recordLine } from "../record.js";
import { engineFlags } from "./engine.js";

/** What `bun build` puts around its output, so that Bun does not spend time transpiling it. It then reads only ASCII right. */
export const FINISHED_FOR_BUN = [
  "// @bun @bun-cjs\n(function(exports,require,module,__filename,__dirname){",
  "})",
] as const;

export const BYTECODE_ENDING = ".jsc";

interface Bundler {
  file(path: string): { text(): Promise<string> };
  build(options: object): Promise<unknown>;
}

/**
 * Runs in Bun, as a copy. Bun's bundler would print the code anew, and the line table would no longer fit it. A banner
 * is left as it is, so the code is the banner of an empty module.
 */
async function compileInBun(): Promise<void> {
  const { Bun } = globalThis as unknown as { Bun: Bundler };
  const [banner, footer] = [await Bun.file("code").text(), await Bun.file("footer").text()];
  const output = { target: "bun", format: "cjs", bytecode: true, outdir: ".", naming: "out.js" };
  await Bun.build({ entrypoints: ["./empty.js"], banner, footer, ...output });
}

/**
 * The file to run and its bytecode, for code that is to start on line 2 and may end with its record. There is
 * none unless the code is in `FINISHED_FOR_BUN`.
 */
export async function compileBytecode(bun: string, code: string): Promise<{ text: string; bytes: Buffer } | undefined> {
  const [open, close] = FINISHED_FOR_BUN;
  if (!code.startsWith(open)) return undefined;
  const record = readRecord(code);
  const comment = record ? `\n${recordLine(record)}` : "";
  const cwd = makeTempFolder(tmpdir());
  try {
    // Bun's own opening has no #! line above it.
    writeFileSync(join(cwd, "code"), `\n${code.slice(open.length, code.length - comment.length - close.length)}`);
    writeFileSync(join(cwd, "footer"), comment);
    writeFileSync(join(cwd, "empty.js"), "");
    await promisify(execFile)(bun, [...engineFlags("bun"), "--eval", callCopy(compileInBun)], { cwd });
    const out = join(cwd, "out.js");
    return { text: readFileSync(out, "utf8"), bytes: readFileSync(out + BYTECODE_ENDING) };
  } catch (error) {
    const { stderr, message } = error as Error & { stderr?: string };
    throw new CliError(`${bun} could not compile a script to bytecode: ${stderr?.trim() || message}`);
  } finally {
    removeTempFolder(cwd);
  }
}
