export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/**
 * Lets the contenders take turns, after one round that does not count. Each gives an object of figures, and the result
 * has the median of each figure by contender.
 */
export async function takeTurns(rounds, contenders) {
  const names = Object.keys(contenders);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    // Shuffled, so that none always runs in the wake of the same other.
    const places = Object.fromEntries(names.map((name) => [name, Math.random()]));
    for (const name of names.toSorted((a, b) => places[a] - places[b])) {
      const figures = await contenders[name](round);
      if (round > 0) samples[name].push(figures);
    }
  }
  const medians = (list) =>
    Object.fromEntries(Object.keys(list[0]).map((key) => [key, median(list.map((it) => it[key]))]));
  return Object.fromEntries(names.map((name) => [name, medians(samples[name])]));
}

/** Three significant digits. */
export const figure = (number) => Number(number.toPrecision(3)).toLocaleString("en");

export const ratio = (ours, theirs) => `${(ours / theirs).toFixed(2)} ×`;

/** Prints a Markdown table. */
export function table(title, head, rows) {
  const line = (cells) => `| ${cells.join(" | ")} |`;
  console.log([`\n## ${title}\n`, line(head), `|${"---|".repeat(head.length)}`, ...rows.map(line)].join("\n"));
}
