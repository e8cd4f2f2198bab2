import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { formatNumber, meanAndSd, option, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  iterationOptions,
  levelOption,
  notConverged,
  windowOptions,
  type commonOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import {
  countRedraws,
  replicatesOption,
  runTask,
  simulationOptions,
  stepBudget,
  summarizeErrors,
  thinSteps,
  warnOfFewDraws,
} from '@lynden/bootstrap/internal';
import { efronPetrosianFit } from '../efron-petrosian/efron-petrosian.js';
import { EFRON_PETROSIAN_DEFAULTS } from '../efron-petrosian/options.js';
import { fitNpmle, NPMLE_STOPPING } from '../npmle/fit-npmle.js';
import { requireSimulable } from '../simulate-rows.js';
import { taskModule } from '../tasks.js';
import { hasConstantWidth, readWindows } from '../windows.js';
import { COPULAS, FAMILIES, type CopulaName } from './families.js';
import { pairsOf, type Masses, type Pairs } from './margins.js';
import { copulaBootstrap } from './replicates.js';
import { copulaResult, isAtBoundary, NAMES, type CopulaFit, type State } from './result.js';
import { solveUnlessCancelled } from './solve.js';

export interface CopulaOptions extends WindowOptions, CommonOptions, SimulationOptions {
  /** The column of left limits. */
  readonly left: string;
  /** The column of right limits, each the same distance from its left limit. */
  readonly right: string;
  /** 'frank' by default; 'best' fits all three and takes the smallest AIC. */
  readonly copula?: 'frank' | 'fgm' | 'clayton' | 'best';
  /** 'simple' (default) holds the copula weights fixed in each update; 'full' maximises the likelihood. */
  readonly method?: 'simple' | 'full';
  /** 'none' by default. */
  readonly variance?: 'none' | 'bootstrap';
  /** 200 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
  /** The largest relative change in a mass or in θ at convergence; 1e-8 by default. */
  readonly tolerance?: number;
  /** 2,000 by default. */
  readonly maxIterations?: number;
}

const definitions = {
  ...windowOptions,
  left: windowOptions.left.describedAs('the left truncation limit').required(),
  right: windowOptions.right
    .describedAs('the right truncation limit, a constant distance from the left')
    .required(),
  copula: option
    .choice('the family that links time and left limit, or the best by AIC', [...COPULAS, 'best'])
    .default('frank'),
  method: option
    .choice('hold the copula weights fixed in each update, or maximise the likelihood', ['simple', 'full'])
    .default('simple'),
  variance: option.choice('how to compute standard errors', ['none', 'bootstrap']).default('none'),
  replicates: replicatesOption('the number of resamples', 200).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...iterationOptions(1e-8, 2000),
  ...simulationOptions,
} satisfies DefinitionsOf<CopulaOptions>;

type Settings = Checked<typeof definitions & typeof commonOptions>;
type Candidate = NonNullable<State['candidates']>[number];

function requireIntervalSampling(rows: Rows, options: Settings): void {
  const windows = readWindows(rows, options);
  if (hasConstantWidth(windows)) return;
  const { left, right, weights } = windows;
  const width = (i: number): number => right[i] - left[i];
  const used = Array.from(weights.keys()).filter((i) => weights[i] > 0);
  const [narrowest, widest] = [-1, 1].map((sign) =>
    used.reduce((best, i) => (sign * width(i) > sign * width(best) ? i : best)),
  );
  const describe = (i: number): string => `${Number(width(i).toPrecision(12))} in row ${rows.rowNumber(i)}`;
  throw new LyndenError(
    'INVALID_DATA',
    `The copula model needs windows of one finite width (interval sampling), but right − left is ${describe(widest)}` +
      `${narrowest === widest ? '' : ` and ${describe(narrowest)}`}. If that is rounding, compute the right limit as the left plus the ` +
      'length of the study. Otherwise `efronPetrosian` takes any windows, but assumes independence.',
  );
}

const WIDEST_TAU_RANGE = 0.6;

const MOST_TIE_BIAS = 0.01;

/**
 * The copula's density is taken at the top of each tied mass, not across it. On exact counts from a Frank copula, that
 * moves the cdf by about Kendall's tau times the typical tied mass.
 */
function warnOfTies(pairs: Pairs, masses: Masses, kendallTau: number, warnings: Warning[]): void {
  const [times, limits] = (['times', 'limits'] as const).map((side) =>
    masses[side].reduce((total, mass, j) => total + (pairs[side].counts[j] > 1 ? mass * mass : 0), 0),
  );
  const bias = (Math.abs(kendallTau) * (times + limits)) / 2;
  if (bias <= MOST_TIE_BIAS) return;
  warnings.push({
    code: 'HEAVY_TIES',
    message:
      `The model is for continuous times, and these are tied heavily enough to bias the cdf by roughly ${formatNumber(bias, 1)}, and ` +
      'bootstrap limits by twice that. Use finer times if you have them.',
  });
}

async function fitFamily(
  family: CopulaName,
  pairs: Pairs,
  masses: Masses,
  options: Settings,
): Promise<Candidate> {
  const solution = await solveUnlessCancelled({ pairs, family, method: options.method }, masses, options);
  const { theta, times, limits, converged, iterations, logLikelihood, inclusionProbability, residual } =
    solution;
  const warnings: Warning[] = [];
  if (!converged) {
    const advice =
      'The likelihood may have no maximum in this family, as happens under narrow windows; try the other `method` or another `copula`.';
    warnings.push(
      notConverged(
        solution,
        options.maxIterations,
        `${NAMES[family]} θ = ${formatNumber(theta)}, residual ${formatNumber(residual, 2)}`,
        advice,
      ),
    );
  }
  if (isAtBoundary({ copula: family, theta })) {
    const message = `The ${NAMES[family]} parameter is at the end of its range (${formatNumber(theta)}): the data ask for dependence that this family cannot give.`;
    warnings.push({ code: 'AT_BOUNDARY', message });
  }
  const { lowest, highest, at } = FAMILIES[family];
  const [from, to] = [-2, 2].map((z) =>
    at(Math.min(Math.max(theta + z / Math.sqrt(solution.information), lowest), highest)).kendallTau(),
  );
  if (converged && to - from > WIDEST_TAU_RANGE) {
    warnings.push({
      code: 'WEAKLY_IDENTIFIED',
      message:
        `The data say little about the dependence: values of Kendall's tau from about ${from.toFixed(1)} to ${to.toFixed(1)} fit almost as well, ` +
        'each with another curve. The sample is too small, or its windows too narrow, to tell dependence from the shape of the margins.',
    });
  }
  warnOfTies(pairs, solution, at(theta).kendallTau(), warnings);
  return {
    copula: family,
    theta,
    mass: times,
    limitMass: limits,
    converged,
    iterations,
    logLikelihood,
    inclusionProbability,
    warnings,
  };
}

async function runBootstrap(
  fit: Candidate,
  pairs: Pairs,
  options: Settings,
  warnings: Warning[],
): Promise<State['bootstrap']> {
  const { replicates, level, method, tolerance, maxIterations, seed } = options;
  if (!fit.converged)
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      `A fit that did not converge cannot be bootstrapped. ${fit.warnings[0].message}`,
    );
  requireSimulable(pairs.n, fit.inclusionProbability);
  const [times, limits] = [fit.mass, fit.limitMass].map((mass) =>
    thinSteps(
      mass.length,
      stepBudget(replicates, mass.length + 1),
      mass.map((value) => value * value),
    ),
  );
  const estimate = { theta: fit.theta, times: fit.mass, limits: fit.limitMass };
  const input = {
    pairs,
    estimate,
    family: fit.copula,
    method,
    stopping: { tolerance, maxIterations },
    steps: { times, limits },
    seed,
  };
  const outputs = await runTask(
    { module: taskModule, name: 'copulaBootstrap', prepare: copulaBootstrap },
    { stage: 'bootstrap', input, count: replicates },
    options,
  );
  warnOfFewDraws(replicates, (1 - level) / 2, warnings);
  return {
    replicates,
    failedReplicates: countRedraws(outputs, warnings),
    thetaStandardError: meanAndSd(outputs.map(({ value }) => value.theta)).sd,
    cdf: summarizeErrors(
      times,
      outputs.map(({ value }) => value.times),
      level,
    ),
    leftCdf: summarizeErrors(
      limits,
      outputs.map(({ value }) => value.limits),
      level,
    ),
  };
}

export const copulaEstimator = defineEstimator({
  name: 'copulaNpmle',
  description: 'The distribution of a time under interval sampling, when it depends on its limits',
  options: definitions,
  result: copulaResult,
  async fit(rows, options, warnings) {
    const { copula, method, level, time, left, right, weights } = options;
    requireIntervalSampling(rows, options);
    if (options.variance === 'bootstrap') rows.requireWholeWeights(weights, 'the bootstrap');
    const independentWarnings: Warning[] = [];
    const npmle = fitNpmle(rows, { time, left, right, weights, ...NPMLE_STOPPING }, independentWarnings);
    const { pairs, masses } = pairsOf(npmle);
    if (masses.times.length < 2 || masses.limits.length < 2) {
      throw new LyndenError(
        'NOT_IDENTIFIABLE',
        'All times, or all limits, are equal, so the data say nothing of their dependence. Use `efronPetrosian`.',
      );
    }

    const candidates: Candidate[] = [];
    for (const family of copula === 'best' ? COPULAS : [copula])
      candidates.push(await fitFamily(family, pairs, masses, options));
    const [chosen] = candidates.toSorted(
      (a, b) => Number(b.converged) - Number(a.converged) || b.logLikelihood - a.logLikelihood,
    );
    const rivals = candidates.filter((fit) => fit !== chosen && !fit.converged);
    warnings.push(
      ...chosen.warnings,
      ...rivals.map((fit) => ({
        code: 'CANDIDATE_NOT_CONVERGED',
        message: `The ${NAMES[fit.copula]} fit did not converge, and was not considered.`,
      })),
    );
    const bootstrap =
      options.variance === 'bootstrap' ? await runBootstrap(chosen, pairs, options, warnings) : undefined;
    return copulaResult.create({
      ...chosen,
      n: pairs.n,
      warnings,
      droppedRows: rows.dropped,
      method,
      level,
      support: pairs.times.support,
      limits: pairs.limits.support,
      bootstrap,
      candidates: copula === 'best' ? candidates : undefined,
      independent: await efronPetrosianFit(
        npmle,
        { ...EFRON_PETROSIAN_DEFAULTS, level },
        independentWarnings,
      ),
    });
  },
});

/**
 * The NPMLE under interval sampling when a copula links the time with its left limit (Moreira, de Uña-Álvarez and
 * Braekers). Use it where `quasiIndependenceTest` rejects independence. Memory is linear in the rows.
 */
export function copulaNpmle(data: Data, options: CopulaOptions): Promise<CopulaFit> {
  return copulaEstimator.run(data, options);
}
