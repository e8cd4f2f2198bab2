// For each point a of one margin, Σ c(a, b) × mass(b) over its range of the other margin. Done directly that is
// quadratic. But c is smooth in a, so it is a combination of its values at a few Chebyshev nodes, and for a fixed
// node every range is a difference of two prefix sums.
import { chebyshevNodes, gather, gatherIntegers } from '@lynden/core/internal';
import { emptyPrepared, type Copula, type Prepared } from './families.js';
import type { Margin } from './margins.js';

/** A margin's points at their places in (0, 1), ascending. */
export interface Placed {
  readonly places: Float64Array;
  readonly prepared: Prepared;
}

export interface Summation {
  readonly copula: Copula;
  /** The density, or its derivative in the variable that it is smooth in. */
  readonly kernel: 'density' | 'slope';
  readonly ranges: Pick<Margin, 'start' | 'end'>;
  readonly targets: Placed;
  readonly sources: Placed;
  readonly mass: Float64Array;
}

function directSum(
  { copula, kernel, ranges, targets: { prepared: a }, sources: { prepared: b }, mass }: Summation,
  j: number,
): number {
  let total = 0;
  for (let m = ranges.start[j], end = ranges.end[j]; m < end; m++) {
    total +=
      copula.density(a, j, b, m) * (kernel === 'slope' ? copula.logSlope(a, j, b, m) * mass[m] : mass[m]);
  }
  return total;
}

// Nodes are taken four at a time, which shares each point's loads among them. Node counts are multiples of it.
const BATCH = 4;

/** The prefix sums of nodes r to r + 3, interleaved. */
function accumulate(
  { copula, kernel, sources: { prepared: b }, mass }: Summation,
  a: Prepared,
  r: number,
  prefix: Float64Array,
): void {
  if (kernel === 'slope') {
    for (let m = 0, cell = 0; m < mass.length; m++) {
      for (let j = r; j < r + BATCH; j++, cell++)
        prefix[cell + BATCH] =
          prefix[cell] + copula.density(a, j, b, m) * copula.logSlope(a, j, b, m) * mass[m];
    }
    return;
  }
  for (let m = 0, first = 0, second = 0, third = 0, fourth = 0; m < mass.length; m++) {
    const weight = mass[m];
    first += copula.density(a, r, b, m) * weight;
    second += copula.density(a, r + 1, b, m) * weight;
    third += copula.density(a, r + 2, b, m) * weight;
    fourth += copula.density(a, r + 3, b, m) * weight;
    const cell = BATCH * (m + 1);
    prefix[cell] = first;
    prefix[cell + 1] = second;
    prefix[cell + 2] = third;
    prefix[cell + 3] = fourth;
  }
}

/** Four nodes' terms of the barycentric formula, above and below the line. */
function addNodes(
  { start, end }: Summation['ranges'],
  prefix: Float64Array,
  at: Float64Array,
  nodes: Float64Array,
  weights: Float64Array,
  above: Float64Array,
  below: Float64Array,
): void {
  const [node0, node1, node2, node3] = [+nodes[0], +nodes[1], +nodes[2], +nodes[3]];
  const [weight0, weight1, weight2, weight3] = [+weights[0], +weights[1], +weights[2], +weights[3]];
  for (let j = 0; j < at.length; j++) {
    const x = at[j];
    // A point exactly on a node gets a share that swamps all others, which is the right limit.
    const first = weight0 / (x - node0 + 1e-150);
    const second = weight1 / (x - node1 + 1e-150);
    const third = weight2 / (x - node2 + 1e-150);
    const fourth = weight3 / (x - node3 + 1e-150);
    const from = BATCH * start[j];
    const to = BATCH * end[j];
    above[j] +=
      first * (prefix[to] - prefix[from]) +
      second * (prefix[to + 1] - prefix[from + 1]) +
      third * (prefix[to + 2] - prefix[from + 2]) +
      fourth * (prefix[to + 3] - prefix[from + 3]);
    below[j] += first + second + third + fourth;
  }
}

/** How sums are done. The work space is kept between them, since fresh memory would cost as much as a node. */
export interface Interpolation {
  readonly nodeCount: number;
  readonly work: Float64Array;
}

export function interpolationOf(nodeCount: number, points: number): Interpolation {
  return { nodeCount, work: new Float64Array((BATCH + 1) * (points + 8)) };
}

/** Without an interpolation, the sums are direct. */
export function rangeSums(summation: Summation, interpolation: Interpolation | undefined): Float64Array {
  const { copula, ranges, targets, mass } = summation;
  if (!interpolation) return targets.places.map((_, j) => directSum(summation, j));

  const { nodeCount, work } = interpolation;
  const at = copula.isLogarithmic ? targets.places.map(Math.log) : targets.places;
  const nodes = chebyshevNodes(nodeCount, at[0], at[at.length - 1]);
  const weights = nodes.map((_, r) => (-1) ** r * Math.sin((Math.PI * (r + 0.5)) / nodeCount));
  const prepared = copula.prepare(
    copula.isLogarithmic ? nodes.map(Math.exp) : nodes,
    emptyPrepared(nodeCount),
  );
  const prefix = work.subarray(0, BATCH * (mass.length + 1)).fill(0, 0, BATCH);
  const [above, below] = [new Float64Array(at.length), work.subarray(work.length - at.length).fill(0)];
  for (let r = 0; r < nodeCount; r += BATCH) {
    accumulate(summation, prepared, r, prefix);
    addNodes(ranges, prefix, at, nodes.subarray(r), weights.subarray(r), above, below);
  }
  for (let j = 0; j < above.length; j++) above[j] /= below[j];
  return above;
}

/**
 * Returns a function that gives the largest error of interpolated sums, against direct ones at both ends and at
 * points between. Errors are relative to the sums of the density, which unlike those of its slope are never zero.
 */
export function errorProbe(summation: Summation): (interpolation: Interpolation) => number {
  const last = summation.targets.places.length - 1;
  const probes = [0, last ** 0.3, last ** 0.6, 0.23 * last, 0.55 * last, 0.83 * last, last].map(Math.floor);
  const exact = probes.map((j) => directSum(summation, j));
  const scales =
    summation.kernel === 'density'
      ? exact
      : probes.map((j) => directSum({ ...summation, kernel: 'density' }, j));
  // Only the probed points need interpolating, and the first and last among them keep the nodes in place.
  const picked = Int32Array.from(probes);
  const { ranges, targets } = summation;
  const probed = {
    ...summation,
    ranges: { start: gatherIntegers(ranges.start, picked), end: gatherIntegers(ranges.end, picked) },
    targets: { ...targets, places: gather(targets.places, picked) },
  };
  return (interpolation) =>
    Math.max(...rangeSums(probed, interpolation).map((sum, k) => Math.abs(sum - exact[k]) / scales[k]));
}
