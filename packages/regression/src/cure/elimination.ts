// Solves with the information of the coefficients and all log jumps, without forming it. The likelihood sees the jumps
// only through running sums: Λ, and for the ghost copies G at each node. So the information is a quadratic form in a
// small state (the coefficients, Λ, G) that each jump moves, and the jumps can be eliminated one at a time from the
// last, as in a Riccati recursion. Without ghosts this is the Thomas algorithm with a Schur complement.
import { dot, matrixOf, multiplyVector, type Matrix } from '@lynden/core/internal';
import { crossProducts } from '../coefficients/columns.js';
import type { HazardMoments } from '../coefficients/hazard-moments.js';
import type { CureProblem, Evaluation, Ghosts, Point } from './likelihood.js';

export interface Elimination {
  /** Newton's step, which leads uphill even where the likelihood is not concave. */
  readonly step: Point;
  /** If false, some pivot was replaced, and `covariance` is that of a modified information. */
  readonly isConcave: boolean;
  readonly covariance: Matrix;
  /** Of the cumulative hazard after each jump. */
  hazardMoments(): HazardMoments;
}

// Pivots below these multiples of the number of events are taken to be zero.
const FLAT_JUMP = 1e-8;
const FLAT_COEFFICIENT = 1e-14;

/** The inverse by symmetric sweeps, with each pivot that is not safely positive replaced by its size. */
function invertModified(matrix: Matrix, floor: number): { inverse: Matrix; isPositive: boolean } {
  const swept = matrix.map((row) => row.slice());
  let isPositive = true;
  swept.forEach((own, j) => {
    isPositive &&= own[j] > floor;
    const pivot = Math.max(Math.abs(own[j]), floor);
    const before = own.slice();
    swept.forEach((row, i) => {
      for (let l = 0; l < row.length; l++) row[l] -= (before[i] * before[l]) / pivot;
    });
    swept.forEach((row, i) => (row[j] = own[i] = before[i] / pivot));
    own[j] = -1 / pivot;
  });
  return { inverse: swept.map((row) => row.map((value) => -value)), isPositive };
}

/** The information in the coefficients, with the jumps held fixed. */
function coefficientInformation(
  { incidence, latency }: CureProblem,
  [odds, mixed, risk]: readonly Float64Array[],
): Matrix {
  const first = incidence.length;
  const [upper, whole, lower] = [
    crossProducts(incidence, odds),
    crossProducts([...incidence, ...latency], mixed),
    crossProducts(latency, risk),
  ];
  return matrixOf(whole.length, (i, j) =>
    i < first && j < first
      ? upper[i][j]
      : i >= first && j >= first
        ? lower[i - first][j - first]
        : whole[i][j],
  );
}

// A symmetric form is kept as its lower triangle, in a square array by rows. Only the first `size` rows are in use.

function multiplyForm(form: Float64Array, size: number, vector: Float64Array, out: Float64Array): void {
  for (let i = 0; i < size; i++) {
    const row = i * vector.length;
    const own = vector[i];
    let total = form[row + i] * own;
    for (let j = 0; j < i; j++) {
      total += form[row + j] * vector[j];
      out[j] += form[row + j] * own;
    }
    out[i] = total;
  }
}

function addSquare(form: Float64Array, size: number, vector: Float64Array, multiple: number): void {
  for (let i = 0; i < size; i++) {
    const row = i * vector.length;
    const scaled = multiple * vector[i];
    for (let j = 0; j <= i; j++) form[row + j] += scaled * vector[j];
  }
}

/** Adds xyᵀ + yxᵀ. */
function addProducts(form: Float64Array, size: number, x: Float64Array, y: Float64Array): void {
  for (let i = 0; i < size; i++)
    for (let j = 0, row = i * x.length; j <= i; j++) form[row + j] += x[i] * y[j] + y[i] * x[j];
}

/** Adds the information that the rows entering at one stage have on G. */
function addEntrants(
  form: Float64Array,
  size: number,
  { incidence, latency }: CureProblem,
  ghosts: Ghosts,
  stage: number,
): void {
  const { entrants, first, count, stride, multiplier, curedAtEntry, slope } = ghosts;
  const [values, slopes] = ghosts.weights;
  for (let position = entrants.first[stage]; position < entrants.first[stage + 1]; position++) {
    const i = entrants.sorted[position];
    const from = size - ghosts.risks.length + first[i];
    const factor = multiplier[i];
    for (let a = 0, own = i * stride; a < count[i]; a++) {
      const row = (from + a) * size;
      const weight = factor * values[own + a];
      const withRisk = factor * (weight * slope[i] + slopes[own + a]);
      for (let j = 0; j < incidence.length; j++) form[row + j] -= weight * curedAtEntry[i] * incidence[j][i];
      for (let j = 0; j < latency.length; j++) form[row + incidence.length + j] -= withRisk * latency[j][i];
      for (let b = 0; b <= a; b++) form[row + from + b] -= factor * weight * values[own + b];
    }
  }
}

/** Costs O(np² + K·(p + nodes)²) for K jumps. */
export function eliminate(problem: CureProblem, at: Evaluation): Elimination {
  const { events } = problem.sample;
  const { jumps, jumpGradient, stageInformation, ghosts } = at;
  const count = at.coefficients.length;
  /** The place of Λ in the state. */
  const hazard = count;
  const risks = ghosts?.risks ?? new Float64Array(0);
  const size = count + 1 + risks.length;
  const vector = (): Float64Array => new Float64Array(size);

  // Jump k adds push × (its own change) + drag × (the change in Λ before it) to the change in the state.
  const [push, drag] = [vector(), vector()];
  /** Returns how much of the state still matters: G does not, after the last entry. */
  function loadJump(k: number): number {
    push[hazard] = jumps[k];
    if (!ghosts) return size;
    for (let a = 0; a < risks.length; a++) {
      const density = ghosts.densities[k * risks.length + a];
      push[hazard + 1 + a] = density * (1 - risks[a] * jumps[k]);
      drag[hazard + 1 + a] = -density * risks[a];
    }
    return ghosts.entrants.first[k + 1] < ghosts.entrants.sorted.length ? size : hazard + 1;
  }

  const form = new Float64Array(size * size);
  const [score, link, dragged] = [vector(), vector(), vector()];
  const [pivots, ownSteps] = [0, 1].map(() => new Float64Array(jumps.length));
  const gains = new Float64Array(jumps.length * size);
  let isConcave = true;
  let total = 0;
  for (let k = jumps.length - 1; k >= 0; k--) {
    const live = loadJump(k);
    total += events[k];
    for (let j = 0; j <= count; j++) form[hazard * size + j] += stageInformation[(k + 1) * (count + 1) + j];
    if (ghosts) {
      addEntrants(form, size, problem, ghosts, k + 1);
      form[hazard * size + hazard] -= ghosts.moments[2][k];
    }
    const ghostRisk = ghosts?.moments[1][k] ?? 0;
    multiplyForm(form, live, push, link);
    // The exact curvature is events − gradient. The larger of that and the events keeps far steps short, and is exact at the maximum.
    let pivot = events[k] - Math.min(jumpGradient[k], 0) + dot(push, link) + 2 * ghostRisk * jumps[k];
    if (!(pivot > FLAT_JUMP * events[k])) [pivot, isConcave] = [Math.max(-pivot, events[k]), false];
    const ownStep = (ownSteps[k] = (jumpGradient[k] + dot(push, score)) / (pivots[k] = pivot));
    if (live > hazard + 1) {
      link[hazard] += dot(drag, link) + ghostRisk;
      score[hazard] += dot(drag, score);
      multiplyForm(form, live, drag, dragged);
      form[hazard * size + hazard] += dragged[hazard] + dot(drag, dragged);
      for (let j = 0; j < size; j++) form[j <= hazard ? hazard * size + j : j * size + hazard] += dragged[j];
    }
    addSquare(form, live, link, -1 / pivot);
    for (let j = 0; j < live; j++) {
      score[j] -= link[j] * ownStep;
      gains[k * size + j] = link[j] / pivot;
    }
  }

  const fixed = coefficientInformation(problem, at.rowInformation);
  const { inverse: covariance, isPositive } = invertModified(
    matrixOf(count, (i, j) => fixed[i][j] + form[Math.max(i, j) * size + Math.min(i, j)]),
    FLAT_COEFFICIENT * total,
  );
  const coefficients = multiplyVector(
    covariance,
    at.gradient.map((value, j) => value + score[j]),
  );
  const state = vector();
  state.set(coefficients);
  for (let k = 0; k < jumps.length; k++) {
    const live = loadJump(k);
    const before = state[hazard];
    for (let j = 0; j < live; j++) ownSteps[k] -= gains[k * size + j] * state[j];
    for (let j = hazard; j < live; j++) state[j] += push[j] * ownSteps[k] + drag[j] * before;
  }

  /** Carries the covariance of the state forward. Given the state before it, a log jump has variance 1/pivot. */
  function hazardMoments(): HazardMoments {
    const spread = new Float64Array(size * size);
    covariance.forEach((row, i) => spread.set(row, i * size));
    const variance = new Float64Array(jumps.length);
    const covariances = covariance.map(() => new Float64Array(jumps.length));
    const [gain, withJump, withHazard] = [vector(), vector(), vector()];
    for (let k = 0; k < jumps.length; k++) {
      const live = loadJump(k);
      for (let j = 0; j < size; j++) gain[j] = -gains[k * size + j];
      multiplyForm(spread, live, gain, withJump);
      const [own, shared] = [1 / pivots[k] + dot(gain, withJump), withJump[hazard]];
      const before = spread[hazard * size + hazard];
      for (let j = 0; j < live; j++) {
        withHazard[j] = spread[Math.max(j, hazard) * size + Math.min(j, hazard)] + (before / 2) * drag[j];
        withJump[j] += (own / 2) * push[j] + shared * drag[j];
      }
      addProducts(spread, live, push, withJump);
      if (live > hazard + 1) addProducts(spread, live, drag, withHazard);
      variance[k] = spread[hazard * size + hazard];
      for (let j = 0; j < count; j++) covariances[j][k] = spread[hazard * size + j];
    }
    return { variance, covariances, covariance };
  }
  return {
    step: { coefficients, logJumps: ownSteps },
    isConcave: isConcave && isPositive,
    covariance,
    hazardMoments,
  };
}
