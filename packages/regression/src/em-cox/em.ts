// The EM algorithm of Rennert (2018, sections 3.2.2 and 3.2.3). Its M-step is a Cox fit in which every pair of a
// subject and a time is an event of the E-step's weight. One Newton step of that fit has the same fixed point.
// The iteration does not climb the likelihood, so nothing here may be judged by it.
import {
  AndersonMixer,
  digamma,
  dot,
  headSums,
  invertPositive,
  multiplyVector,
  RangeSums,
  sum,
  tailSums,
  type Matrix,
  type Stopping,
} from '@lynden/core/internal';
import { crossProducts, linearPredictor, multiply } from '../coefficients/columns.js';
import { independentColumns } from '../coefficients/design.js';
import type { Ties } from '../risk-sets/sweep.js';
import { expectedEvents } from './expected-events.js';
import { hazardsAt, type Parameters, type Sample, type Solution } from './sample.js';

/** The mean of fρ/(1 − fρ) over f = 0, 1/m, …, (m − 1)/m: how far Efron's terms move the risk set's mean. */
export function efronExcess(share: number, count: number): number {
  if (share >= 0.001) return (digamma(count / share + 1) - digamma(count / share - count + 1)) / share - 1;
  // The difference of digammas cancels here, so three terms of the geometric series stand in.
  const mean = (count - 1) / (2 * count);
  return share * mean * (1 + share * ((2 * count - 1) / (3 * count) + share * mean));
}

/** The rows tied at each time in the M-step: its events, and the subjects whose windows exclude it. */
function tieCounts({ start, end, frequencies, counts }: Sample): Float64Array {
  const total = sum(frequencies);
  const inside = new RangeSums(counts.length).spread(
    start,
    end,
    frequencies,
    new Float64Array(counts.length),
  );
  return inside.map((covering, j) => counts[j] + total - covering);
}

/** What steers the M-step, without bearing on where it ends: Breslow's information, and the risk sets' means. */
interface Steering {
  readonly inverse: Matrix;
  readonly means: readonly Float64Array[];
}

// The most that one step moves a coefficient, or that mixing moves any parameter.
const LONGEST_STEP = 1;

/** One E-step and M-step. Undefined where they break down. `given` steering spares a product for each column. */
function emStep(
  sample: Sample,
  tied: Float64Array | undefined,
  parameters: Parameters,
  given?: Steering,
): { image: Parameters; steering: Steering } | undefined {
  const { columns, counts } = sample;
  const size = counts.length;
  const hazards = hazardsAt(sample, parameters);
  const { risk } = hazards;
  const matrix = expectedEvents(sample, hazards);
  const [weight, failing, ...failingColumns] = matrix.byTime([
    new Float64Array(risk.length).fill(1),
    risk,
    ...(given ? [] : columns.map((column) => multiply(risk, column))),
  ]);
  const atRisk = tailSums(failing);
  // With Efron's excess κ, an event at time j bears the hazards (1 + κ)·λ up to j, less κ·weight/D0 at j itself.
  const [jumps, borne] = [0, 1].map(() => new Float64Array(size));
  for (let j = 0, cumulative = 0; j < size; j++) {
    const excess = tied ? efronExcess(Math.min(failing[j] / atRisk[j], 1), tied[j]) : 0;
    jumps[j] = weight[j] / atRisk[j];
    cumulative += (1 + excess) * jumps[j];
    borne[j] = cumulative - (excess * weight[j]) / failing[j];
  }
  const [residual, exposure, plainExposure = exposure] = matrix.bySubject([
    new Float64Array(size).fill(1),
    borne,
    ...(tied && !given ? [headSums(jumps).subarray(1)] : []),
  ]);
  for (let i = 0; i < residual.length; i++) residual[i] -= risk[i] * exposure[i];

  let steering = given;
  if (!steering) {
    const means = failingColumns.map((values) =>
      tailSums(values)
        .subarray(0, size)
        .map((total, j) => total / atRisk[j]),
    );
    const between = crossProducts(means, weight);
    const moments = crossProducts(columns, multiply(risk, plainExposure));
    const information = moments.map((row, j) => row.map((value, l) => value - between[j][l]));
    // On the way to an infinite coefficient the score rounds to zero, which must not pass for convergence.
    const isSound =
      independentColumns(
        information,
        moments.map((row, j) => row[j]),
      ).length === columns.length;
    const inverse = isSound && invertPositive(information);
    if (!inverse) return undefined;
    steering = { inverse, means };
  }
  const newton = multiplyVector(
    steering.inverse,
    Float64Array.from(columns, (column) => dot(column, residual)),
  );
  const shrink = Math.max(
    1,
    ...newton.map((value, j) => Math.abs(value) / (LONGEST_STEP + Math.abs(parameters[j]))),
  );
  const step = newton.map((value) => value / shrink);
  // λ = weight/S0 at the new coefficients, to first order.
  const drift = linearPredictor(steering.means, step, new Float64Array(size));
  const image = new Float64Array(parameters.length);
  step.forEach((value, j) => (image[j] = parameters[j] + value));
  for (let j = 0; j < size; j++) image[columns.length + j] = Math.log(jumps[j]) - drift[j];
  return Number.isFinite(sum(image)) ? { image, steering } : undefined;
}

function distance(first: Float64Array, second: Float64Array): number {
  let largest = 0;
  for (let j = 0; j < first.length; j++) largest = Math.max(largest, Math.abs(first[j] - second[j]));
  return largest;
}

const DEPTH = 8;
const PLAIN_STEPS = 5;
// Below this change the steering is kept as it is.
const NEARLY_SETTLED = 0.01;
// Mixed steps do not shrink the residual every time, so only growth by this factor is taken for failure.
const SETBACK = 2;

/** Iterates, with Anderson mixing, until a step changes no coefficient and no log λ by more than the tolerance. */
export function solveEm(
  sample: Sample,
  ties: Ties,
  start: Parameters,
  { tolerance, maxIterations }: Stopping,
): Solution {
  const tied = ties === 'efron' ? tieCounts(sample) : undefined;
  const mixer = new AndersonMixer(DEPTH);
  let point = start;
  let last = { image: start, change: Infinity };
  let steering: Steering | undefined;
  let [iterations, plainSteps] = [0, PLAIN_STEPS];
  while (iterations < maxIterations) {
    iterations++;
    const step = emStep(sample, tied, point, last.change < NEARLY_SETTLED ? steering : undefined);
    const change = step ? distance(step.image, point) : Infinity;
    if (point !== last.image && !(change <= SETBACK * last.change)) {
      mixer.reset();
      [point, plainSteps] = [last.image, PLAIN_STEPS];
      continue;
    }
    if (!step) break;
    const { image } = step;
    [last, steering] = [{ image, change }, step.steering];
    if (change <= tolerance) return { parameters: image, converged: true, iterations };
    const proposal = mixer.propose(point, image);
    if (plainSteps-- > 0) point = image;
    else {
      const share = Math.min(1, LONGEST_STEP / distance(proposal, image));
      point = share === 1 ? proposal : image.map((value, j) => value + share * (proposal[j] - value));
    }
  }
  return { parameters: last.image, converged: false, iterations };
}
