/** The comments around the code that the build adds to a script. The space keeps the first apart from a `/`. */
export const MARKS = [" /*tscgi:guard*/", "/*tscgi:end*/"] as const;

/** Leaves that code out of a function's text, which a script may send to a browser or a worker. */
export function hideGuards(): void {
  const [open, close] = MARKS;
  // An arrow function's text may end inside such a piece.
  const afterGuard = (piece: string, index: number) => (index ? (piece.split(close)[1] ?? "") : piece);
  Function.prototype.toString = new Proxy(Function.prototype.toString, {
    apply: (usual, self) => usual.call(self).split(open).map(afterGuard).join(""),
  });
}
