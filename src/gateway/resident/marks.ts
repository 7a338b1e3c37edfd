// The code that the build adds to a script's functions is marked, and left out of their text. A script may send that
// text to a browser or a worker, where there is no host.

/** Marks a piece of code. Its first and last characters stay outside the comments, and so does what a later edit puts beside it. */
export function marked(piece: string): string {
  return `${piece.at(0)}/*tscgi:guard*/${piece.slice(1, -1)}/*tscgi:end*/${piece.at(-1)}`;
}

const MARKED = /.\/\*tscgi:guard\*\/.*?\/\*tscgi:end\*\/./g;

/** From now on, `String(fn)` gives a function as it is cold. */
export function hideMarkedCode(): void {
  Function.prototype.toString = new Proxy(Function.prototype.toString, {
    apply: (usual, self) => usual.call(self).replace(MARKED, ""),
  });
}
