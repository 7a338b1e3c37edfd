const MAX_NAME_BYTES = 255;
const MAX_EXTENSION_LENGTH = 16;

/** A client's file name without folders of either slash, and without what no file can or should be called. */
export function baseName(filename: string): string {
  const name = filename.slice(Math.max(filename.lastIndexOf("/"), filename.lastIndexOf("\\")) + 1);
  return name === "" || name === "." || name === ".." ? "upload" : name.replace(/[\0-\x1f\x7f]/g, "_").toWellFormed();
}

/** `name` cut to what a file system holds, keeping its extension. From the second `copy` on: `a-2.jpg`, `a-3.jpg`. */
export function fitName(name: string, copy: number): string {
  if (copy === 1 && Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const dot = name.lastIndexOf(".");
  const split = dot > 0 && name.length - dot <= MAX_EXTENSION_LENGTH ? dot : name.length;
  const ending = (copy === 1 ? "" : `-${copy}`) + name.slice(split);
  const stem = Buffer.alloc(MAX_NAME_BYTES - Buffer.byteLength(ending));
  // Buffer.write never leaves a part of a character.
  return stem.toString("utf8", 0, stem.write(name.slice(0, split))) + ending;
}
