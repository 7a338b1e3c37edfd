/** The number of edits, a swap of two neighbours included, that turn `a` into `b`. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  const cell = (row: number, column: number) => rows[row]?.[column] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? cell(i - 2, j - 2) + 1 : Number.POSITIVE_INFINITY;
      row.push(
        Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, cell(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), swap),
      );
    }
  }
  return cell(a.length, b.length);
}

/** ` Did you mean X?` for the known word that is closest to `word`, or `""` if none is close. */
export function suggestion(word: string, known: readonly string[]): string {
  const bare = (text: string) => text.toLowerCase().replace(/[-_]/g, "");
  const score = (other: string) => {
    const [a, b] = [bare(word), bare(other)];
    return Math.min(a.length, b.length) > 2 && (a.startsWith(b) || b.startsWith(a))
      ? Math.min(1, distance(a, b))
      : distance(a, b);
  };
  const best = known.toSorted((a, b) => score(a) - score(b))[0];
  return best !== undefined && score(best) <= Math.min(2, bare(word).length / 2) ? ` Did you mean ${best}?` : "";
}
