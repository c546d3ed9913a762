// Pure, and shared with the guard in sdk/.

/** The Levenshtein distance, ignoring case. */
function editDistance(one: string, other: string): number {
  let row = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (const [index, letter] of [...one.toLowerCase()].entries()) {
    const next = [index + 1];
    for (const [column, otherLetter] of [...other.toLowerCase()].entries()) {
      const [diagonal = 0, above = 0] = row.slice(column);
      next.push(Math.min(diagonal + Number(letter !== otherLetter), above + 1, (next[column] ?? 0) + 1));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

/** Names each unknown key and the nearest known one. With `within`, only keys within that edit distance of a known key. */
export function unknownKeys(
  label: string,
  given: object | undefined,
  known: readonly string[],
  { within = Number.POSITIVE_INFINITY } = {},
): string[] {
  return Object.keys(given ?? {})
    .filter((key) => !known.includes(key))
    .flatMap((key) => {
      const distances = known.map((other) => editDistance(key, other));
      const least = Math.min(...distances);
      const nearest = known[distances.indexOf(least)];
      return least <= within ? `${label} has no ${JSON.stringify(key)}. Did you mean "${nearest}"?` : [];
    });
}

export function refuseUnknownKeys(...args: Parameters<typeof unknownKeys>): void {
  const [first] = unknownKeys(...args);
  if (first) throw new TypeError(first);
}
