/** Tells the script's author of input that was skipped or guessed at. Every gateway leads this to the request's log. */
export function warn(text: string): void {
  console.error(`tscgi: ${text}`);
}
