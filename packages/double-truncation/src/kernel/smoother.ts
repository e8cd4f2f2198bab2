import type { Interval } from '@lynden/core';
import { countBefore, countsBefore, lazily } from '@lynden/core/internal';
import type { Kernel, Shape } from './kernels.js';
import { binLinearly, kernelTable, sumAtNode, type Weighted } from './lattice.js';

/** Σ weight × shape((x − point)/h)/h, term by term. */
export function directSum(
  { points, weights }: Weighted,
  { at, reach }: Shape,
  bandwidth: number,
  x: number,
): number {
  let total = 0;
  for (
    let j = countBefore(points, '<', x - reach * bandwidth), end = x + reach * bandwidth;
    j < points.length && points[j] <= end;
    j++
  ) {
    total += weights[j] * at((x - points[j]) / bandwidth);
  }
  return total / bandwidth;
}

// Nodes in each reach of the kernel. Binning and interpolating then err by about 1e-5 of the curve's height.
const NODES_PER_REACH = 1024;
const MOST_DIRECT_TERMS = 2_000_000;

/** The same sums at many places: directly while that is cheap, and otherwise on a lattice. */
export function kernelSums(
  data: Weighted,
  shape: Shape,
  bandwidth: number,
  mostDirect = MOST_DIRECT_TERMS,
): (places: Float64Array) => Float64Array {
  const { points } = data;
  const reach = shape.reach * bandwidth;
  const grid = { origin: points[0], spacing: reach / NODES_PER_REACH };
  const binned = lazily(() => ({
    lattice: binLinearly(data, grid),
    table: kernelTable(shape, bandwidth, grid.spacing),
  }));

  function isCheap(places: Float64Array): boolean {
    if (places.length * points.length <= mostDirect || places.length <= 20) return true;
    // Node numbers must stay exact.
    if ((points[points.length - 1] - points[0]) / grid.spacing > 2 ** 40) return true;
    if (places.length > mostDirect / 16) return false;
    const [from, to] = [-reach, reach].map((offset) =>
      countsBefore(
        points,
        '<',
        places.map((x) => x + offset),
      ),
    );
    return to.reduce((terms, end, i) => terms + end - from[i], 0) <= mostDirect;
  }

  return (places) => {
    if (isCheap(places)) return places.map((x) => directSum(data, shape, bandwidth, x));
    const { lattice, table } = binned();
    const known = new Map<number, number>();
    const at = (node: number): number =>
      known.get(node) ?? (known.set(node, sumAtNode(lattice, table, node)).get(node) as number);
    const values = new Float64Array(places.length);
    for (let i = 0, node = NaN, here = 0, next = 0; i < places.length; i++) {
      const position = (places[i] - grid.origin) / grid.spacing;
      if (!Number.isFinite(position)) continue;
      if (Math.floor(position) !== node) {
        node = Math.floor(position);
        here = at(node);
        next = at(node + 1);
      }
      values[i] = here + (position - node) * (next - here);
    }
    return values;
  };
}

/** Folds a value into the interval, as between two mirrors. */
export function fold(x: number, { lower, upper }: Interval): number {
  const period = 2 * (upper - lower);
  const phase = (((x - lower) % period) + period) % period;
  return lower + Math.min(phase, period - phase);
}

/**
 * The kernel estimate. Between `mirrors`, what a kernel spills over an end is folded back in, as often as it takes,
 * and the curve is zero outside.
 */
export function smoother(
  data: Weighted,
  kernel: Kernel,
  bandwidth: number,
  mirrors?: Interval,
  mostDirect?: number,
): (times: Float64Array) => Float64Array {
  const sums = kernelSums(data, kernel, bandwidth, mostDirect);
  if (!mirrors) return sums;
  const { lower, upper } = mirrors;
  const period = 2 * (upper - lower);
  const turns = Math.ceil((kernel.reach * bandwidth) / period) + 1;
  return (times) => {
    const total = new Float64Array(times.length);
    for (let turn = -turns; turn <= turns; turn++) {
      for (const images of [
        times.map((x) => x + turn * period),
        times.map((x) => 2 * lower - x + turn * period),
      ]) {
        sums(images).forEach((value, i) => (total[i] += value));
      }
    }
    return total.map((value, i) => (times[i] >= lower && times[i] <= upper ? value : 0));
  };
}

/** ∫K² at a time. Near a mirror a point's kernel overlaps its own image, which raises the variance up to twofold. */
export function roughnessAt(kernel: Kernel, bandwidth: number, time: number, mirrors?: Interval): number {
  const distances = mirrors ? [time - mirrors.lower, mirrors.upper - time] : [];
  return distances.reduce(
    (total, distance) => total + kernel.overlap((2 * distance) / bandwidth),
    kernel.roughness,
  );
}
