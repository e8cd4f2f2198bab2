// Each subject has a sum over all times whose terms hold exp(−e^η·Λ), and so depend on the subject only through the
// predictor η. A few nodes in η stand for all subjects, which takes a pass from n·K terms to about 20n + nodes·K.
import { LyndenError } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { dot, gather, sequence } from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import { axisOf, interpolationError } from '../prevalent/axis.js';

export interface PredictorNode {
  readonly risk: number;
  /** exp(−risk·level) for each level, over the sum of masses times those. */
  readonly kernel: Float64Array;
  /** The log of that sum. */
  readonly logTotal: number;
}

export interface PredictorNodes {
  readonly nodes: readonly PredictorNode[];
  /** From amounts of the subjects to amounts at the nodes. */
  spread(amounts: Float64Array): Float64Array;
  /** From a function's values at the nodes to its values for the subjects. */
  collect(values: Float64Array): Float64Array;
}

const NODES = 20;
const WIDEST_PANEL = 2.5;
const TOLERANCE = 1e-10;
const MOST_VALUES = 50_000_000;
// exp(−x) is zero past this, and far slower to compute as it underflows.
const NEGLIGIBLE = 700;

function nodeAt(predictor: number, levels: Float64Array, masses: Float64Array): PredictorNode {
  const risk = Math.exp(predictor);
  const kernel = new Float64Array(masses.length);
  let total = 0;
  for (let k = 0, survival = 1; k < masses.length && risk * levels[k] < NEGLIGIBLE; k++) {
    if (k === 0 || levels[k] !== levels[k - 1]) survival = Math.exp(-risk * levels[k]);
    total += masses[k] * (kernel[k] = survival);
  }
  for (let k = 0, inverse = 1 / total; k < kernel.length; k++) kernel[k] *= inverse;
  return { risk, kernel, logTotal: Math.log(total) };
}

/**
 * For the sums Σ masses[k]·exp(−e^η·levels[k]), with ascending levels. A panel of predictors is halved until the log
 * of the sum is resolved on it, or until it has so few distinct ones that they are its nodes.
 */
export function predictorNodes(
  predictor: Float64Array,
  levels: Float64Array,
  masses: Float64Array,
): PredictorNodes {
  const nodes: PredictorNode[] = [];
  const panels: { members: Int32Array; first: number; count: number; shares: Float64Array }[] = [];
  function place(members: Int32Array): void {
    const values = gather(predictor, members);
    const axis = axisOf(values, NODES);
    const count = axis.nodes.length;
    if (axis.isExact || !(axis.nodes[count - 1] - axis.nodes[0] > WIDEST_PANEL)) {
      if ((nodes.length + count) * masses.length > MOST_VALUES) {
        throw new LyndenError(
          'LIMIT_EXCEEDED',
          `${counted(masses.length, 'distinct time')} by ${nodes.length + count} or more nodes for the linear predictor make over ` +
            `${counted(MOST_VALUES, 'value')}. Round the times, or look for extreme covariate values.`,
        );
      }
      const own = Array.from(axis.nodes, (node) => nodeAt(node, levels, masses));
      const logTotals = Float64Array.from(own, ({ logTotal }) => logTotal);
      // A sum that is not finite is passed on, for the caller to reject.
      if (axis.isExact || !(interpolationError(logTotals) > TOLERANCE) || !logTotals.every(Number.isFinite)) {
        panels.push({ members, first: nodes.length, count, shares: axis.shares() });
        nodes.push(...own);
        return;
      }
    }
    place(members.filter((_, i) => values[i] < axis.middle));
    place(members.filter((_, i) => values[i] >= axis.middle));
  }
  place(sequence(predictor.length));
  return {
    nodes,
    spread(amounts) {
      const out = new Float64Array(nodes.length);
      for (const { members, first, count, shares } of panels) {
        for (let i = 0; i < members.length; i++)
          for (let a = 0; a < count; a++) out[first + a] += amounts[members[i]] * shares[i * count + a];
      }
      return out;
    },
    collect(values) {
      const out = new Float64Array(predictor.length);
      for (const { members, first, count, shares } of panels) {
        for (let i = 0; i < members.length; i++)
          for (let a = 0; a < count; a++) out[members[i]] += values[first + a] * shares[i * count + a];
      }
      return out;
    },
  };
}

/** Σ amount × kernel over the nodes: one total for each time. */
export function kernelTotals(
  { nodes }: PredictorNodes,
  amountAt: (risk: number, a: number) => number,
): Float64Array {
  return linearPredictor(
    nodes.map(({ kernel }) => kernel),
    Float64Array.from(nodes, ({ risk }, a) => amountAt(risk, a)),
    new Float64Array(nodes[0].kernel.length),
  );
}

/** Σ kernel × values over the times: one total for each node. */
export function kernelMeans({ nodes }: PredictorNodes, values: Float64Array): Float64Array {
  return Float64Array.from(nodes, ({ kernel }) => dot(kernel, values));
}
