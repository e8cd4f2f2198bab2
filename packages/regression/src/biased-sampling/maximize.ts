// Projected Newton steps. A jump at an event time is always positive; one at a censored time is held at zero until
// its score turns positive.
import {
  countsBefore,
  dot,
  factorMatrix,
  indicesWhere,
  matrixOf,
  RangeSums,
  solveCholesky,
  sum,
  type Matrix,
  type Stopping,
} from '@lynden/core/internal';
import {
  ascend,
  largestMagnitude,
  movedJump,
  safeFraction,
  type Ascent,
  type Direction,
  type Position,
} from '../prevalent/ascent.js';
import { derivativesAt, evaluate, predictorAt, type Derivatives, type Evaluation } from './likelihood.js';
import { splitParameters, type BiasedModel, type Estimates } from './model.js';
import { jumpScore, profileOf, type Profile } from './profile.js';

export const LIKELIHOOD_STOPPING: Stopping = { tolerance: 1e-8, maxIterations: 200 };

/** The outcome of either method. */
export interface BiasedFit extends Estimates, Omit<Ascent<unknown>, 'point'> {
  readonly logLikelihood: number;
  /** Of the parameters, with the baseline profiled out. Undefined if it cannot be found. */
  information(): Matrix | undefined;
}

interface Point extends Position<Point>, Estimates {
  /** Left by the last call of `direction`. */
  information?: Matrix;
}

// A score below this share of the risk that remains is rounding.
const NEGLIGIBLE_SCORE = 1e-10;
// In natural scales of the law.
const LONGEST_LAW_STEP = 1;

/** The positive jumps, and from each run of zeros the one with the largest positive score. Its neighbours would vie with it. */
function freeJumps(derivatives: Derivatives): Int32Array {
  const { jumps } = derivatives.at;
  const isFree = Uint8Array.from(jumps, (jump) => Number(jump > 0));
  for (let k = 0, best = -1; k < jumps.length; k++) {
    const score = jumpScore(derivatives, k);
    if (jumps[k] > 0) best = -1;
    else if (
      score > NEGLIGIBLE_SCORE * derivatives.remaining[k] &&
      (best < 0 || score > jumpScore(derivatives, best))
    ) {
      if (best >= 0) isFree[best] = 0;
      isFree[(best = k)] = 1;
    }
  }
  return indicesWhere(jumps.length, (k) => isFree[k] === 1);
}

/** Where the profile is not concave, a ridge in proportion to `sizes` is added until the step leads uphill. */
function parameterStep(
  { gradient, information }: Profile,
  sizes: Float64Array,
): { step: Float64Array; isConcave: boolean } | undefined {
  const factorWith = (ridge: number): ReturnType<typeof factorMatrix> =>
    factorMatrix(matrixOf(gradient.length, (i, j) => information[i][j] + (i === j ? ridge * sizes[i] : 0)));
  for (let ridge = 0; ridge < 1e12; ridge = Math.max(3 * ridge, 1e-9)) {
    // A ridge that is only just enough would leave the matrix nearly singular, and the step enormous.
    const factor = factorWith(ridge) && factorWith(2 * ridge);
    if (factor) return { step: solveCholesky(factor, gradient.slice()), isConcave: ridge === 0 };
  }
  return undefined;
}

function newtonDirection(at: Evaluation): (Direction<Point> & Pick<Profile, 'information'>) | undefined {
  const { model, parameters, jumps } = at;
  const { deaths, weights, columns } = model;
  const derivatives = derivativesAt(at);
  const sizes = Float64Array.of(
    ...columns.map((column) =>
      dot(
        weights,
        column.map((value) => value * value),
      ),
    ),
    ...derivatives.scales.map((scale) => sum(weights) / scale ** 2),
  );
  for (let free = freeJumps(derivatives); ;) {
    const profile = profileOf(derivatives, free);
    const proposal = profile && parameterStep(profile, sizes);
    if (!profile || !proposal) return undefined;
    const changes = profile.jumpChanges(proposal.step);
    const staying = free.filter((k, f) => jumps[k] > 0 || changes[f] > 0);
    if (staying.length < free.length) {
      free = staying;
      continue;
    }
    const { coefficients: ofCoefficients, coordinates: ofLaw } = splitParameters(model, proposal.step);
    const lawLength = largestMagnitude(ofLaw.map((value, l) => value / derivatives.scales[l]));
    // A jump at a censored time is measured against what one event there would add.
    const relative = changes.map((change, f) =>
      deaths[free[f]] > 0 ? change / jumps[free[f]] : change * derivatives.remaining[free[f]],
    );
    const vanishing = changes.map((change, f) =>
      deaths[free[f]] === 0 && change < 0 ? -jumps[free[f]] / change : Infinity,
    );
    const scores = Float64Array.from(free, (k) => jumpScore(derivatives, k));
    return {
      ...proposal,
      information: profile.information,
      length: Math.max(largestMagnitude(ofCoefficients), lawLength, largestMagnitude(relative)),
      gain: (dot(derivatives.gradient, proposal.step) + dot(scores, changes)) / sum(deaths),
      most: Math.min(
        safeFraction(splitParameters(model, parameters).coefficients, ofCoefficients),
        LONGEST_LAW_STEP / lawLength,
      ),
      kink: vanishing.reduce((first, fraction) => Math.min(first, fraction)),
      move(fraction) {
        const moved = jumps.slice();
        free.forEach((k, f) => {
          if (deaths[k] > 0) moved[k] = movedJump(jumps[k], fraction * changes[f]);
          else moved[k] = fraction >= vanishing[f] ? 0 : jumps[k] + fraction * changes[f];
        });
        return pointAt(model, {
          parameters: parameters.map((value, j) => value + fraction * proposal.step[j]),
          jumps: moved,
        });
      },
    };
  }
}

function pointAt(model: BiasedModel, estimates: Estimates): Point {
  const at = evaluate(model, estimates);
  const point: Point = {
    ...estimates,
    value: at?.value ?? NaN,
    direction() {
      const direction = at && newtonDirection(at);
      point.information = direction?.information;
      return direction;
    },
  };
  return point;
}

/** Breslow's jumps, with each row at risk from its entry or, if that is unknown, from half its time. */
function startingJumps(model: BiasedModel, parameters: Float64Array): Float64Array {
  const { left, time, times, end, weights, deaths } = model;
  const start = countsBefore(times, '<=', left ?? time.map((value) => value / 2)).map((count, i) =>
    Math.min(count, end[i] - 1),
  );
  const predictor = predictorAt(model, parameters);
  const risks = weights.map((weight, i) => weight * Math.exp(predictor?.[i] ?? 0));
  const totals = new RangeSums(times.length).spread(start, end, risks, new Float64Array(times.length));
  return deaths.map((count, k) => count && count / totals[k]);
}

/** Starts from these parameters, or with coefficients of zero if they are out of bounds. */
export function maximizeLikelihood(model: BiasedModel, start: Float64Array, stopping: Stopping): BiasedFit {
  const from = (parameters: Float64Array): Point =>
    pointAt(model, { parameters, jumps: startingJumps(model, parameters) });
  const { point, ...outcome } = ascend(() => {
    const first = from(start);
    return Number.isFinite(first.value) ? first : from(start.slice().fill(0, 0, model.columns.length));
  }, stopping);
  if (!point.information) point.direction();
  const { parameters, jumps, value, information } = point;
  return { ...outcome, parameters, jumps, logLikelihood: value, information: () => information };
}
