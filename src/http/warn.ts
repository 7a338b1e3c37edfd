/** Tells the script's author of a likely mistake. Every gateway leads this to the request's log. */
export function warn(text: string): void {
  console.error(`tscgi: ${text}`);
}
