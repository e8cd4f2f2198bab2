// Least-squares cross-validation: ∫_range (Σ w K)² − 2 Σ_{j in range} w_j Σ_{k ≠ j} w_k K(x_j − x_k), over distinct times.
// The data are binned once, after which the cost of a bandwidth does not depend on n.
import { countBefore, gaussLegendre, laggedProducts } from '@lynden/core/internal';
import type { Kernel } from './kernels.js';
import { binLinearly, kernelTable, sumAtNode, type Lattice, type Spacing, type Weighted } from './lattice.js';
import { directSum } from './smoother.js';

export type Range = readonly [from: number, to: number];

/** The positions [start, end) of the points in a closed range. */
export function positionsIn(points: Float64Array, [from, to]: Range): [number, number] {
  return [countBefore(points, '<', from), countBefore(points, '<=', to)];
}

/** A lattice across the data, with `size` nodes. Few points leave most nodes empty, and can afford more of them. */
export function validationGrid(points: Float64Array): Spacing & { size: number } {
  const size = points.length > 2000 ? 4096 : 16_384;
  return { origin: points[0], spacing: (points[points.length - 1] - points[0]) / (size - 2), size };
}

/** Entry k is the total of w_j w_k over the pairs of the second term that lie k nodes apart. */
export function pairsByLag({ points, weights }: Weighted, range: Range): Float64Array {
  const grid = validationGrid(points);
  const [start, end] = positionsIn(points, range);
  const [inside, outside] = [new Float64Array(grid.size), new Float64Array(grid.size)];
  let [selfAtZero, selfAtOne] = [0, 0];
  for (let j = 0; j < points.length; j++) {
    const position = (points[j] - grid.origin) / grid.spacing;
    const node = position | 0;
    const upper = weights[j] * (position - node);
    const lower = weights[j] - upper;
    const bins = j >= start && j < end ? inside : outside;
    bins[node] += lower;
    bins[node + 1] += upper;
    if (bins === outside) continue;
    selfAtZero += lower * lower + upper * upper;
    selfAtOne += 2 * lower * upper;
  }
  const all = inside.map((weight, node) => weight + outside[node]);
  const [forwards, backwards] = [laggedProducts(inside, all), laggedProducts(all, inside)];
  const pairs = forwards.map((value, lag) => (lag === 0 ? value : value + backwards[lag]));
  pairs[0] -= selfAtZero;
  pairs[1] -= selfAtOne;
  return pairs;
}

const STEPS_PER_REACH = 96;
const END_RULE = gaussLegendre(4);

/** Simpson's rule on nodes of the lattice, and Gauss's on what is left over at the two ends. */
function integrateSquare(
  lattice: Lattice,
  kernel: Kernel,
  bandwidth: number,
  table: Float64Array,
  range: Range,
): number {
  const { origin, spacing, points: nodes } = lattice;
  const from = Math.max((range[0] - origin) / spacing, nodes[0] - table.length);
  const to = Math.min((range[1] - origin) / spacing, nodes[nodes.length - 1] + table.length);
  const stride = Math.max(1, Math.floor(table.length / STEPS_PER_REACH));
  const first = Math.min(Math.ceil(from), to);
  const steps = 2 * Math.floor((to - first) / (2 * stride));
  let total = 0;
  for (let k = 0; k <= steps && steps > 0; k++) {
    total +=
      (k === 0 || k === steps ? 1 : k % 2 ? 4 : 2) *
      (stride / 3) *
      sumAtNode(lattice, table, first + k * stride) ** 2;
  }
  for (const [start, end] of [
    [from, first],
    [first + steps * stride, to],
  ]) {
    END_RULE.nodes.forEach((share, k) => {
      total +=
        END_RULE.weights[k] *
        (end - start) *
        (directSum(lattice, kernel, bandwidth / spacing, start + share * (end - start)) / spacing) ** 2;
    });
  }
  return total * spacing;
}

export function validationScore(
  data: Weighted,
  kernel: Kernel,
  range: Range,
  pairs = pairsByLag(data, range),
): (bandwidth: number) => number {
  const lattice = binLinearly(data, validationGrid(data.points));
  return (bandwidth) => {
    const table = kernelTable(kernel, bandwidth, lattice.spacing);
    let agreement = 0;
    for (let lag = 0; lag < Math.min(table.length, pairs.length); lag++) agreement += pairs[lag] * table[lag];
    return integrateSquare(lattice, kernel, bandwidth, table, range) - 2 * agreement;
  };
}

export interface Search {
  readonly bandwidth: number;
  /** Every bandwidth tried, ascending, with its score. */
  readonly criterion: { readonly bandwidths: Float64Array; readonly scores: Float64Array };
  /** Set where the best is the smallest or the largest tried. */
  readonly atEnd?: 'smallest' | 'largest';
}

export function logSpaced(count: number, from: number, to: number): Float64Array {
  return Float64Array.from({ length: count }, (_, k) => from * (to / from) ** (k / (count - 1)));
}

const GOLDEN = (3 - Math.sqrt(5)) / 2;
const REFINEMENTS = 14;

/** The criterion can have several minima, so a grid is scanned first and only its best refined, by golden section. */
export function searchBandwidth(score: (bandwidth: number) => number, span: number): Search {
  const tried = Array.from(logSpaced(40, span / 200, span / 2), (bandwidth) => ({
    bandwidth,
    score: score(bandwidth),
  }));
  const bestPosition = (): number =>
    tried.reduce((best, entry, k) => (entry.score < tried[best].score ? k : best), 0);
  for (let step = 0; step < REFINEMENTS; step++) {
    const k = bestPosition();
    const [below, here, above] = [k - 1, k, k + 1].map((position) => (tried[position] ?? tried[k]).bandwidth);
    const goesUp = above / here > here / below;
    const bandwidth = here * ((goesUp ? above : below) / here) ** GOLDEN;
    tried.splice(goesUp ? k + 1 : k, 0, { bandwidth, score: score(bandwidth) });
  }
  const best = bestPosition();
  return {
    bandwidth: tried[best].bandwidth,
    criterion: {
      bandwidths: Float64Array.from(tried, (entry) => entry.bandwidth),
      scores: Float64Array.from(tried, (entry) => entry.score),
    },
    atEnd: best === 0 ? 'smallest' : best === tried.length - 1 ? 'largest' : undefined,
  };
}
