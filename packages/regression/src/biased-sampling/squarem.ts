import { dot, minus, type Stopping } from '@lynden/core/internal';

export interface FixedPointMap {
  /** Undefined out of bounds. */
  apply(point: Float64Array): Float64Array | undefined;
  /** What the tolerance bounds. */
  residual(point: Float64Array, image: Float64Array): number;
  /** Brings an extrapolated point back within bounds, in place. `plain` is where plain steps have led. */
  restrain(point: Float64Array, plain: Float64Array): void;
}

const GROWTH = 4;
// An extrapolation may raise the residual this many times over: it trades slow error for error that dies quickly.
const LENIENCE = 30;

/**
 * Squared extrapolation of a fixed-point iteration (Varadhan and Roland, 2008), guarded by the size of the residual,
 * since the map need not climb any function. `iterations` counts applications of the map.
 */
export function squarem(
  map: FixedPointMap,
  start: Float64Array,
  { tolerance, maxIterations }: Stopping,
): { point: Float64Array; converged: boolean; iterations: number } {
  let iterations = 0;
  const apply = (point: Float64Array): Float64Array | undefined =>
    iterations < maxIterations ? (iterations++, map.apply(point)) : undefined;
  let point = start;
  for (let longest = 1; ;) {
    const once = apply(point);
    if (!once) break;
    if (map.residual(point, once) <= tolerance) return { point: once, converged: true, iterations };
    const twice = apply(once);
    if (!twice) return { point: once, converged: false, iterations };
    const first = minus(once, point);
    const second = minus(minus(twice, once), first);
    const length = Math.min(Math.max(Math.sqrt(dot(first, first) / dot(second, second)) || 1, 1), longest);
    const leap = point.map((value, k) => value + 2 * length * first[k] + length * length * second[k]);
    map.restrain(leap, twice);
    const landing = apply(leap);
    const moved = landing && minus(landing, leap);
    const isKept = landing && moved && dot(moved, moved) <= LENIENCE ** 2 * dot(first, first);
    point = isKept ? landing : twice;
    if (!isKept) longest = Math.max(length / GROWTH, 1);
    else if (length === longest) longest *= GROWTH;
  }
  return { point, converged: false, iterations };
}
