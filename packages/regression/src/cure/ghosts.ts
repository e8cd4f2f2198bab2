// The denominator of the ghost-copy likelihood (Hou, Chambers and Xu, 2018, Appendix A) is 1 − p·G, where
// G(η) = Σ λₖ·r·exp(−r·Λₖ) over the jumps up to a row's entry and r = exp(η). G is smooth in η, so it is kept as a
// running sum at a few nodes, and interpolated between them for each row.
import { chebyshevNodes, gather, indicesWhere, sortValues } from '@lynden/core/internal';

const WIDEST_PANEL = 2;
// Nodes that stood closer would magnify rounding in the derivatives.
const NARROWEST_PANEL = 0.2;
// Within this distance of the real axis |G| ≤ 1/cos(STRIP), whatever the jumps are.
const STRIP = 1.45;
/** A bound on the error of an interpolated G. */
export const GHOST_ERROR = 1e-12;
export const MOST_NODES = 400;

/** The fewest nodes that meet the bound, by the Bernstein-ellipse theorem for Chebyshev interpolation. */
function nodeCount(width: number): number {
  const ratio = (2 * STRIP) / width;
  const rate = ratio + Math.hypot(1, ratio);
  return 1 + Math.ceil(Math.log(4 / (Math.cos(STRIP) * (rate - 1) * GHOST_ERROR)) / Math.log(rate));
}

const STRIDE = nodeCount(WIDEST_PANEL);

/** Each row that enters after a jump uses the `count` nodes from `first`. */
export interface Interpolation {
  /** exp(η) at each node. */
  readonly risks: Float64Array;
  readonly first: Int32Array;
  readonly count: Int32Array;
  /** The weights that give G and its first two derivatives in η. Row i's start at i × stride. */
  readonly weights: readonly [Float64Array, Float64Array, Float64Array];
  readonly stride: number;
}

/** Lagrange's polynomials and their derivatives, from the products on either side of each node. */
function fillWeights(
  nodes: Float64Array,
  scales: Float64Array,
  x: number,
  [values, slopes, bends]: Interpolation['weights'],
  from: number,
): void {
  for (let a = 0, value = 1, slope = 0, bend = 0; a < nodes.length; a++) {
    values[from + a] = value;
    slopes[from + a] = slope;
    bends[from + a] = bend;
    const gap = x - nodes[a];
    bend = bend * gap + 2 * slope;
    slope = slope * gap + value;
    value *= gap;
  }
  for (let a = nodes.length - 1, value = 1, slope = 0, bend = 0; a >= 0; a--) {
    const at = from + a;
    bends[at] = scales[a] * (bends[at] * value + 2 * slopes[at] * slope + values[at] * bend);
    slopes[at] = scales[a] * (slopes[at] * value + values[at] * slope);
    values[at] *= scales[a] * value;
    const gap = x - nodes[a];
    bend = bend * gap + 2 * slope;
    slope = slope * gap + value;
    value *= gap;
  }
}

/** Undefined if the predictors are so far apart that they need more than `MOST_NODES`. */
export function interpolation(predictor: Float64Array, entryStage: Int32Array): Interpolation | undefined {
  const size = predictor.length;
  const rows = indicesWhere(size, (i) => entryStage[i] > 0);
  const { sorted, order } = sortValues(gather(predictor, rows));
  const [first, count] = [new Int32Array(size), new Int32Array(size)];
  const empty = (): Float64Array => new Float64Array(rows.length > 0 ? size * STRIDE : 0);
  const weights = [empty(), empty(), empty()] as const;
  const risks: number[] = [];
  for (let from = 0, to = 1; from < sorted.length; from = to++) {
    while (to < sorted.length && sorted[to] - sorted[from] <= WIDEST_PANEL) to++;
    const width = Math.max(sorted[to - 1] - sorted[from], NARROWEST_PANEL);
    const middle = (sorted[from] + sorted[to - 1]) / 2;
    const nodes = chebyshevNodes(nodeCount(width), -width / 2, width / 2);
    if (!(risks.length + nodes.length <= MOST_NODES)) return undefined;
    const scales = nodes.map((node, a) =>
      nodes.reduce((scale, other, b) => (a === b ? scale : scale / (node - other)), 1),
    );
    for (let position = from; position < to; position++) {
      const i = rows[order[position]];
      first[i] = risks.length;
      count[i] = nodes.length;
      fillWeights(nodes, scales, sorted[position] - middle, weights, i * STRIDE);
    }
    for (const node of nodes) risks.push(Math.exp(middle + node));
  }
  return { risks: Float64Array.from(risks), first, count, weights, stride: STRIDE };
}
