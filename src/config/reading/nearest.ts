/** The candidate that `word` is most likely a slip for, if any is close enough to be worth suggesting. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const typed = fold(word);
  let best: string | undefined;
  let bestDistance = Infinity;
  for (const candidate of candidates) {
    const known = fold(candidate);
    const allowed = Math.max(1, Math.floor(Math.max(typed.length, known.length) / 3));
    const contained = Math.min(typed.length, known.length) >= 3 && (known.includes(typed) || typed.startsWith(known));
    const distance = editDistance(typed, known);
    if ((distance <= allowed || contained) && distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** Stricter than `nearest`, for a vocabulary in which many real names are alike. */
export function isSlipFor(word: string, known: string): boolean {
  const [typed, meant] = [fold(word), fold(known)];
  const allowed = meant.length < 12 ? 1 : 2;
  return Math.abs(typed.length - meant.length) <= allowed && editDistance(typed, meant) <= allowed;
}

function fold(word: string): string {
  return word.slice(0, 64).toLowerCase().replace(/[-_ ]/g, '');
}

/** Insertions, deletions, replacements and swaps of neighbours count one each. */
function editDistance(a: string, b: string): number {
  const rows: number[][] = [];
  const at = (i: number, j: number) => (i === 0 || j === 0 ? i + j : (rows[i]?.[j] ?? Infinity));
  for (let i = 1; i <= a.length; i++) {
    const row: number[] = (rows[i] = [i]);
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      row[j] = Math.min(
        at(i - 1, j) + 1,
        at(i, j - 1) + 1,
        at(i - 1, j - 1) + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? at(i - 2, j - 2) + 1 : Infinity,
      );
    }
  }
  return at(a.length, b.length);
}
