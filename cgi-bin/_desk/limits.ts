export const MAX_FILES = 5;
export const MAX_FILE_MIB = 5;

/** What is wrong with a ticket's attachments, if anything. */
export function problemWith(files: { size: number }[]): string | undefined {
  if (files.length > MAX_FILES) return `Attach at most ${MAX_FILES} files.`;
  if (files.some(({ size }) => size > MAX_FILE_MIB * 2 ** 20)) return `A file may have at most ${MAX_FILE_MIB} MiB.`;
  return undefined;
}
