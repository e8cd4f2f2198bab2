/** Edit distance in which swapping two neighbours counts once, that being the commonest slip. */
function editDistance(first: string, second: string): number {
  const table = Array.from({ length: first.length + 1 }, (_, i) =>
    Array.from({ length: second.length + 1 }, (_, j) => Math.max(i, j)),
  );
  for (let i = 1; i <= first.length; i++) {
    for (let j = 1; j <= second.length; j++) {
      const substitution = table[i - 1][j - 1] + Number(first[i - 1] !== second[j - 1]);
      table[i][j] = Math.min(substitution, table[i - 1][j] + 1, table[i][j - 1] + 1);
      if (i > 1 && j > 1 && first[i - 1] === second[j - 2] && first[i - 2] === second[j - 1]) {
        table[i][j] = Math.min(table[i][j], table[i - 2][j - 2] + 1);
      }
    }
  }
  return table[first.length][second.length];
}

/** The candidate that `name` is most plausibly a misspelling of, if any. */
export function nearestName(name: string, candidates: readonly string[]): string | undefined {
  const simplify = (text: string): string =>
    text
      .slice(0, 80)
      .toLowerCase()
      .replace(/[-_. ]/g, '');
  const wanted = simplify(name);
  let nearest: string | undefined;
  let smallest = Math.max(1, wanted.length / 2) + 0.5;
  for (const candidate of candidates) {
    const offered = simplify(candidate);
    const shorter = Math.min(wanted.length, offered.length);
    const abbreviates = shorter >= 3 && wanted.slice(0, shorter) === offered.slice(0, shorter);
    const distance = Math.min(editDistance(wanted, offered), abbreviates ? 1.9 : Infinity);
    // Any one letter is one edit from any other, which makes it no guess at all.
    const sharesLetters = distance < Math.max(wanted.length, offered.length);
    if (sharesLetters && distance < smallest) [nearest, smallest] = [candidate, distance];
  }
  return nearest;
}

/** The sentences that follow "there is no such name": the nearest one, then all of them. */
export function suggest(name: string, candidates: readonly string[], kind: string): string {
  if (candidates.length === 0) return `There are no ${kind}.`;
  const nearest = nearestName(name, candidates);
  const guess = nearest === undefined ? '' : `Did you mean "${nearest}"? `;
  return `${guess}The ${kind} are ${listed(candidates, 30)}.`;
}

/** "a, b and c", or "a, b and 7 more" past `most` items. */
export function listed(items: readonly (string | number)[], most = 5, conjunction = 'and'): string {
  if (items.length > most) return `${items.slice(0, most).join(', ')} and ${items.length - most} more`;
  return items.length < 2
    ? items.join('')
    : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** "1 row", "1,200 rows". */
export function counted(count: number, noun: string): string {
  const digits = Number.isInteger(count)
    ? String(count).replace(/\B(?=(\d{3})+$)/g, ',')
    : String(Number(count.toPrecision(7)));
  return `${digits} ${noun}${count === 1 ? '' : 's'}`;
}

/** A user's value, short enough to quote in a message. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (value instanceof Promise) return 'a promise (is an await missing?)';
  if (Array.isArray(value) || ArrayBuffer.isView(value)) {
    const items = Array.prototype.slice.call(value, 0, 6) as unknown[];
    const texts = items.map((item, i) => (i === 5 || Array.isArray(item) ? '…' : shown(item)));
    return `[${texts.join(', ')}]`;
  }
  return typeof value === 'object' && value !== null ? 'an object' : String(value);
}
