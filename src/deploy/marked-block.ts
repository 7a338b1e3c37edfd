// tscgi's own lines in a file that also holds the user's: an .htaccess, or the crontab.
import { CliError } from "../build/errors.js";

/** With one character for each byte, so that the user's lines stay as they are in any charset. */
const asBytes = (text: string) => Buffer.from(text).toString("latin1");

/** `file` with `lines` as the block of the site `name`: in the old block's place, or at the end. No lines remove the block. */
export function withBlock(file: Buffer, name: string, lines: string, label: string): Buffer {
  const [begin, end] = [`# BEGIN tscgi ${name}`, `# END tscgi ${name}`];
  const old = file.toString("latin1").match(/.*(?:\r\n|[\r\n]|$)/g) ?? [];
  const [first, last] = [begin, end].map((mark) =>
    old.findIndex((line) => line.trimEnd() === asBytes(mark).trimEnd()),
  ) as [number, number];
  if (first < 0 !== last < 0 || last < first)
    throw new CliError(
      `${label} has only a part of tscgi's block. Remove what is left of it, from "${begin}" to "${end}".`,
    );
  const block =
    lines && asBytes(`${begin}\n# A deploy replaces this block. Put your own lines outside it.\n${lines}\n${end}\n`);
  const before = (first < 0 ? old : old.slice(0, first)).join("");
  const after = first < 0 ? "" : old.slice(last + 1).join("");
  return Buffer.from(before + (block && /[^\n]$/.test(before) ? "\n" : "") + block + after, "latin1");
}
