// The maximum of the conditional likelihood itself (Rennert, 2018, Theorem 3.1), over the coefficients and every jump.
// A subject adds log λ + η − A − log(1 − exp(−B)), where A and B are its hazards `survived` and `across`. Both are sums
// over ranges, so the gradient, and the information times a vector, cost O(np).
import {
  conjugateGradients,
  dot,
  invertPositive,
  matrixOf,
  multiplyVector,
  RangeSums,
  sum,
  type LinearSystem,
  type Matrix,
  type Stopping,
} from '@lynden/core/internal';
import { crossProducts, linearPredictor } from '../coefficients/columns.js';
import {
  hazardsAt,
  logLikelihoodOf,
  type Hazards,
  type Parameters,
  type Sample,
  type Solution,
} from './sample.js';

export interface Curvature {
  readonly gradient: Float64Array;
  multiply(vector: Float64Array, out: Float64Array): void;
}

export function curvatureAt(sample: Sample, { jumps, risk, survived, across }: Hazards): Curvature {
  const { columns, frequencies, point, start, end, counts } = sample;
  const [terms, count, size] = [columns.length, point.length, jumps.length];
  const ownEnd = point.map((j) => j + 1);
  const sums = new RangeSums(size);
  const [inOwn, inWindow, onPredictor, direction] = [0, 1, 2, 3].map(() => new Float64Array(count));
  const [first, second] = [0, 1].map(() => new Float64Array(size));
  /** Carries amounts by subject back to the coefficients and the log jumps. */
  function gatherInto(out: Float64Array): Float64Array {
    columns.forEach((column, j) => (out[j] = dot(column, onPredictor)));
    sums.spread(start, ownEnd, inOwn, first);
    sums.spread(start, end, inWindow, second);
    for (let j = 0; j < size; j++) out[terms + j] = jumps[j] * (first[j] + second[j]);
    return out;
  }
  // The derivative of log(1 − exp(−B)) is s = 1/(exp(B) − 1), and that of s is −s(1 + s). An open window has neither.
  const odds = across.map((hazard) => 1 / Math.expm1(hazard));
  const bounded = across.map((hazard, i) => (odds[i] > 0 ? hazard : 0));
  for (let i = 0; i < count; i++) {
    onPredictor[i] = frequencies[i] * (survived[i] + odds[i] * bounded[i] - 1);
    inOwn[i] = frequencies[i] * risk[i];
    inWindow[i] = inOwn[i] * odds[i];
  }
  const expected = gatherInto(new Float64Array(terms + size));
  return {
    gradient: expected.map((value, k) => (k < terms ? 0 : counts[k - terms]) - value),
    multiply(vector, out) {
      linearPredictor(columns, vector, direction.fill(0));
      for (let j = 0; j < size; j++) first[j] = jumps[j] * vector[terms + j];
      sums.load(first);
      for (let i = 0; i < count; i++) {
        const changeOfOwn = survived[i] * direction[i] + risk[i] * sums.between(start[i], ownEnd[i]);
        const changeOfWindow = bounded[i] * direction[i] + risk[i] * sums.between(start[i], end[i]);
        const changeOfOdds = -odds[i] * (1 + odds[i]) * changeOfWindow;
        onPredictor[i] =
          frequencies[i] * (changeOfOwn + odds[i] * changeOfWindow + changeOfOdds * bounded[i]);
        inOwn[i] = frequencies[i] * risk[i] * direction[i];
        inWindow[i] = inOwn[i] * odds[i] + frequencies[i] * risk[i] * changeOfOdds;
      }
      gatherInto(out);
      for (let k = terms; k < out.length; k++) out[k] += expected[k] * vector[k];
    },
  };
}

/** The information plus `damping` times a rough stand-in for it, M, which is also the preconditioner. */
function dampedSystems({
  columns,
  frequencies,
  counts,
}: Sample): (curvature: Curvature, damping: number) => LinearSystem {
  const terms = columns.length;
  const moments = crossProducts(columns, frequencies);
  const inverse = invertPositive(moments) ?? matrixOf(terms, (i, j) => (i === j ? 1 / moments[i][i] : 0));
  return (curvature, damping) => ({
    multiply(vector, out) {
      curvature.multiply(vector, out);
      if (damping === 0) return;
      multiplyVector(moments, vector.subarray(0, terms)).forEach((value, j) => (out[j] += damping * value));
      for (let j = 0; j < counts.length; j++) out[terms + j] += damping * counts[j] * vector[terms + j];
    },
    precondition(vector, out) {
      out.set(multiplyVector(inverse, vector.subarray(0, terms)));
      for (let j = 0; j < counts.length; j++) out[terms + j] = vector[terms + j] / counts[j];
    },
  });
}

const MOST_PRODUCTS = 2000;
const LONGEST_STEP = 2;
const MOST_HALVINGS = 30;
const [LEAST_DAMPING, MOST_DAMPING] = [1e-14, 1e6];
// Steps this long that gain this little per subject, this many times in a row, are on their way to infinity.
const [LONG_STEP, SETTLED_GAIN, SETTLED_STEPS] = [0.01, 1e-11, 3];

const longest = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/**
 * Newton's method, with steps from conjugate gradients. The likelihood is not concave under right truncation, so a
 * step is damped where they meet negative curvature. Only a short undamped step counts as convergence: a small gradient
 * would not, since it also fades as the hazard sinks to zero.
 */
export function maximizeLikelihood(
  sample: Sample,
  start: Parameters,
  { tolerance, maxIterations }: Stopping,
): Solution {
  const systemOf = dampedSystems(sample);
  const subjects = sum(sample.frequencies);
  const evaluate = (parameters: Parameters): { parameters: Parameters; hazards: Hazards; value: number } => {
    const hazards = hazardsAt(sample, parameters);
    return { parameters, hazards, value: logLikelihoodOf(sample, hazards) };
  };
  let current = evaluate(start);
  let [iterations, settled, lastDamping] = [0, 0, 0.1];
  while (iterations < maxIterations && Number.isFinite(current.value)) {
    iterations++;
    const { parameters, value } = current;
    const curvature = curvatureAt(sample, current.hazards);
    const solveWith = (damping: number): Float64Array | undefined => {
      const found = conjugateGradients(systemOf(curvature, damping), curvature.gradient, {
        tolerance: 1e-4,
        maxIterations: MOST_PRODUCTS,
      });
      return found.converged ? found.solution : undefined;
    };
    let step = solveWith(0);
    if (step && longest(step) <= tolerance) return { parameters, converged: true, iterations };
    for (
      let damping = Math.max(lastDamping / 16, LEAST_DAMPING);
      !step && damping < MOST_DAMPING;
      damping *= 4
    )
      step = solveWith((lastDamping = damping));
    if (!step) break;
    const [direction, length] = [step, longest(step)];
    let fraction = Math.min(1, LONGEST_STEP / length);
    let next: typeof current | undefined;
    for (let halvings = 0; !next && halvings < MOST_HALVINGS; halvings++, fraction /= 2) {
      const trial = evaluate(parameters.map((coordinate, k) => coordinate + fraction * direction[k]));
      if (trial.value >= value - 1e-14 * subjects && trial.value < Infinity) next = trial;
    }
    if (!next) break;
    current = next;
    settled = length > LONG_STEP && current.value - value <= SETTLED_GAIN * subjects ? settled + 1 : 0;
    if (settled === SETTLED_STEPS) {
      const runaways = [...sample.columns.keys()].filter((j) => Math.abs(direction[j]) > LONG_STEP * length);
      return { parameters: current.parameters, converged: false, iterations, runaways };
    }
  }
  return { parameters: current.parameters, converged: false, iterations };
}

/** The coefficients' block of the inverse observed information. Undefined unless that is positive definite. */
export function likelihoodCovariance(sample: Sample, parameters: Parameters): Matrix | undefined {
  const system = dampedSystems(sample)(curvatureAt(sample, hazardsAt(sample, parameters)), 0);
  const rows: Float64Array[] = [];
  for (const j of sample.columns.keys()) {
    const unit = new Float64Array(parameters.length).fill(1, j, j + 1);
    const { solution, converged } = conjugateGradients(system, unit, {
      tolerance: 1e-10,
      maxIterations: 5 * MOST_PRODUCTS,
    });
    if (!converged) return undefined;
    rows.push(solution.slice(0, sample.columns.length));
  }
  return matrixOf(rows.length, (i, j) => (rows[i][j] + rows[j][i]) / 2);
}
