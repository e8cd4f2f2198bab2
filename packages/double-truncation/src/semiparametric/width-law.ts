import { integrate, probabilityBetween, type Law } from '@lynden/core/internal';

// The likelihood is differenced twice, so it needs more digits than its results do.
const TOLERANCE = 1e-9;
// A normal limit has no lower end, but nothing that counts lies further below the range than this many sds.
const FAR = 9;

/** P(from < left ≤ to and left + width ≥ reach), for an independent limit and width. */
export function reachProbability(left: Law, width: Law, from: number, to: number, reach: number): number {
  const end = Math.min(to, left.upper);
  // From here on even the narrowest window reaches.
  const certain = Math.max(from, left.lower, reach - width.lower);
  let total = certain < end ? probabilityBetween(left, certain, end) : 0;
  const last = Math.min(end, certain);
  const bottom = Number.isFinite(left.lower) ? left.lower : Math.min(last, left.mean) - FAR * left.sd;
  const first = Math.max(from, bottom, reach - width.upper);
  if (!(first < last)) return total;

  // The rule looks hardest near the ends of a piece, so the pieces end where the two laws are concentrated.
  const cuts = [
    first,
    ...[left.mean, reach - width.mean].filter((cut) => cut > first && cut < last).sort((a, b) => a - b),
    last,
  ];
  for (let k = 1; k < cuts.length; k++) {
    // The density may have a pole at an end of its support. Taking out the other factor's value there tames it.
    const base = width.survival(reach - cuts[cuts[k] === left.upper ? k : k - 1]);
    const excess = (limit: number): number => {
      const change = width.survival(reach - limit) - base;
      return change === 0 ? 0 : change * Math.exp(left.logDensity(limit));
    };
    total += base * probabilityBetween(left, cuts[k - 1], cuts[k]);
    total += integrate(excess, cuts[k - 1], cuts[k], TOLERANCE, total);
  }
  return total;
}
