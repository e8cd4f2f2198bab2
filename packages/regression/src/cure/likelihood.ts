// Likelihood (1) of Hou, Chambers and Xu (2018), its tail form (19), and the ghost-copy likelihood of Appendix A.
// With e the log odds of being susceptible and h = r·Λ, every term of (1) is a function of e − h at one time:
// itself at an event, its softplus at censoring, and minus its softplus at entry.
import { Accumulator, dot, headSums, indicesWhere } from '@lynden/core/internal';
import { linearPredictor } from '../coefficients/columns.js';
import { bucketRows } from '../risk-sets/risk-sets.js';
import { interpolation, type Interpolation } from './ghosts.js';
import { expit, softplus } from '../coefficients/logistic.js';
import { OUTCOME, type CureSample, type PartColumns } from './sample.js';

export const METHODS = ['likelihood', 'em'] as const;
export type Method = (typeof METHODS)[number];

export interface CureProblem extends PartColumns {
  readonly sample: CureSample;
  readonly method: Method;
}

export interface Point {
  /** Incidence, then latency. */
  readonly coefficients: Float64Array;
  readonly logJumps: Float64Array;
}

/** What the ghost copies add. G is as in ghosts.ts. */
export interface Ghosts extends Interpolation {
  /** The rows that enter at stage k stand from first[k] up to first[k + 1]. */
  readonly entrants: ReturnType<typeof bucketRows>;
  /** The jump of G at each step and node, by step. */
  readonly densities: Float64Array;
  /** For each row: p/(1 − pG), which times G is its expected number of ghosts (6); its chance of cure at entry; dG/dη. */
  readonly multiplier: Float64Array;
  readonly curedAtEntry: Float64Array;
  readonly slope: Float64Array;
  /** For each step, the expected ghosts (5) weighted by 1, r and r². */
  readonly moments: readonly Float64Array[];
}

/** The log-likelihood with its derivatives. "Information" is minus the second derivative. */
export interface Evaluation extends Point {
  readonly logLikelihood: number;
  readonly jumps: Float64Array;
  readonly gradient: Float64Array;
  readonly jumpGradient: Float64Array;
  /** For each row, the information in its log odds, in that and its log risk together, and in its log risk. */
  readonly rowInformation: readonly Float64Array[];
  /** For each stage, the information in Λ there and each coefficient, then in Λ alone. */
  readonly stageInformation: Float64Array;
  /** Equation (7). */
  readonly posterior: Float64Array;
  readonly ghosts?: Ghosts;
}

// At this risk a row without an event has no survival left after any jump, and the square does not yet overflow.
const HIGHEST_LOG_RISK = 300;

interface Sums {
  readonly logLikelihood: Accumulator;
  readonly oddsScore: Float64Array;
  readonly riskScore: Float64Array;
  readonly rowInformation: readonly Float64Array[];
}

/** Adds −log(1 + exp(e)·(1 − G)) for each row that enters after a jump. */
function addGhosts(
  { entryStage }: CureSample,
  nodes: Interpolation,
  logOdds: Float64Array,
  jumps: Float64Array,
  { logLikelihood, oddsScore, riskScore, rowInformation: [odds, mixed, risk] }: Sums,
): Ghosts {
  const { risks, first, count, stride } = nodes;
  const [values, slopes, bends] = nodes.weights;
  const [size, steps] = [risks.length, jumps.length];
  const late = indicesWhere(entryStage.length, (i) => entryStage[i] > 0);
  const entrants = bucketRows(late, entryStage, steps + 1);
  const [multiplier, curedAtEntry, slope] = [0, 1, 2].map(() => new Float64Array(entryStage.length));
  const densities = new Float64Array(steps * size);
  const unseen = new Float64Array(size);
  for (let k = 0, hazard = 0; k < steps && entrants.first[k + 1] < late.length; k++) {
    hazard += jumps[k];
    for (let a = 0; a < size; a++)
      unseen[a] += densities[k * size + a] = jumps[k] * risks[a] * Math.exp(-risks[a] * hazard);
    for (let position = entrants.first[k + 1]; position < entrants.first[k + 2]; position++) {
      const i = entrants.sorted[position];
      let seen = 1;
      let rise = 0;
      let bend = 0;
      for (let a = 0, at = i * stride; a < count[i]; a++, at++) {
        const level = unseen[first[i] + a];
        seen -= values[at] * level;
        rise += slopes[at] * level;
        bend += bends[at] * level;
      }
      const atEntry = logOdds[i] + Math.log(seen);
      const susceptible = expit(atEntry);
      const cured = (curedAtEntry[i] = expit(-atEntry));
      const factor = (multiplier[i] = susceptible / seen);
      slope[i] = rise;
      logLikelihood.add(-softplus(atEntry));
      oddsScore[i] -= susceptible;
      riskScore[i] += factor * rise;
      odds[i] += susceptible * cured;
      mixed[i] -= factor * cured * rise;
      risk[i] -= factor * (factor * rise * rise + bend);
    }
  }
  const moments = [0, 1, 2].map(() => new Float64Array(steps));
  const waiting = new Float64Array(size);
  for (let k = steps - 1; k >= 0; k--) {
    for (let position = entrants.first[k + 1]; position < entrants.first[k + 2]; position++) {
      const i = entrants.sorted[position];
      for (let a = 0; a < count[i]; a++) waiting[first[i] + a] += multiplier[i] * values[i * stride + a];
    }
    for (let a = 0; a < size; a++) {
      const expected = waiting[a] * densities[k * size + a];
      moments[0][k] += expected;
      moments[1][k] += expected * risks[a];
      moments[2][k] += expected * risks[a] * risks[a];
    }
  }
  return { ...nodes, entrants, densities, multiplier, curedAtEntry, slope, moments };
}

/** Costs O(np), and for the ghost copies O(nodes) more for each row and jump. Undefined if they need too many nodes. */
export function evaluate(
  { sample, incidence, latency, method }: CureProblem,
  point: Point,
): Evaluation | undefined {
  const { outcome, entryStage, exitStage, events } = sample;
  const zeros = (): Float64Array => new Float64Array(outcome.length);
  const logOdds = linearPredictor(incidence, point.coefficients, zeros());
  const logRisk = linearPredictor(latency, point.coefficients.subarray(incidence.length), zeros());
  const nodes = method === 'em' ? interpolation(logRisk, entryStage) : undefined;
  if (method === 'em' && !nodes) return undefined;

  const jumps = point.logJumps.map(Math.exp);
  const hazard = headSums(jumps);
  const width = point.coefficients.length + 1;
  const stageInformation = new Float64Array(hazard.length * width);
  const stageScore = new Float64Array(hazard.length);
  const [oddsScore, riskScore, odds, mixed, risk, posterior] = Array.from({ length: 6 }, zeros);
  const logLikelihood = new Accumulator();

  /** Adds a term in e − h, given its first two derivatives. */
  function addTerm(i: number, stage: number, relativeRisk: number, slope: number, bend: number): void {
    const exposure = relativeRisk * hazard[stage];
    const pull = slope - bend * exposure;
    oddsScore[i] += slope;
    riskScore[i] -= slope * exposure;
    odds[i] -= bend;
    mixed[i] += bend * exposure;
    risk[i] += pull * exposure;
    stageScore[stage] -= slope * relativeRisk;
    let at = stage * width;
    for (let j = 0; j < incidence.length; j++)
      stageInformation[at++] += bend * relativeRisk * incidence[j][i];
    for (let j = 0; j < latency.length; j++) stageInformation[at++] += pull * relativeRisk * latency[j][i];
    stageInformation[at] -= bend * relativeRisk * relativeRisk;
  }
  function addSoftplus(i: number, stage: number, relativeRisk: number, sign: number): number {
    const x = logOdds[i] - relativeRisk * hazard[stage];
    const small = Math.exp(-Math.abs(x));
    const susceptible = (x > 0 ? 1 : small) / (1 + small);
    logLikelihood.add(sign * (Math.max(x, 0) + Math.log1p(small)));
    addTerm(i, stage, relativeRisk, sign * susceptible, (sign * small) / ((1 + small) * (1 + small)));
    return susceptible;
  }

  for (let i = 0; i < outcome.length; i++) {
    if (entryStage[i] < 0) continue;
    const relativeRisk = Math.exp(sample.event[i] ? logRisk[i] : Math.min(logRisk[i], HIGHEST_LOG_RISK));
    if (!nodes || entryStage[i] === 0) addSoftplus(i, entryStage[i], relativeRisk, -1);
    if (outcome[i] === OUTCOME.censored) posterior[i] = addSoftplus(i, exitStage[i], relativeRisk, 1);
    else if (outcome[i] !== OUTCOME.cured) {
      posterior[i] = 1;
      logLikelihood.add(logOdds[i] - relativeRisk * hazard[exitStage[i]]);
      addTerm(i, exitStage[i], relativeRisk, 1, 0);
      if (outcome[i] === OUTCOME.tail) continue;
      logLikelihood.add(logRisk[i] + point.logJumps[exitStage[i] - 1]);
      riskScore[i]++;
    }
  }
  const rowInformation = [odds, mixed, risk];
  const ghosts =
    nodes &&
    addGhosts(sample, nodes, logOdds, jumps, { logLikelihood, oddsScore, riskScore, rowInformation });

  // The score of a jump is its events and expected ghosts less its exposure: zero where the M-step stands still.
  const jumpGradient = new Float64Array(jumps.length);
  const later = new Accumulator();
  for (let k = jumps.length - 1; k >= 0; k--) {
    later.add(stageScore[k + 1] - (ghosts?.moments[1][k] ?? 0));
    jumpGradient[k] = events[k] + (ghosts?.moments[0][k] ?? 0) + jumps[k] * later.value;
  }
  return {
    coefficients: point.coefficients,
    logJumps: point.logJumps,
    logLikelihood: logLikelihood.value,
    jumps,
    gradient: Float64Array.from([
      ...incidence.map((column) => dot(column, oddsScore)),
      ...latency.map((column) => dot(column, riskScore)),
    ]),
    jumpGradient,
    rowInformation,
    stageInformation,
    posterior,
    ghosts,
  };
}
