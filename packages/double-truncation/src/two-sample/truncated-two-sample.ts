import { LyndenError, type Data, type Warning } from '@lynden/frame';
import { counted, listed, meanAndSd, option, shown, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  dot,
  groupWarnings,
  levelOption,
  windowOptions,
  withinGroup,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { countRedraws, replicatesOption, runTask, simulationOptions } from '@lynden/bootstrap/internal';
import { efronPetrosianFit } from '../efron-petrosian/efron-petrosian.js';
import { EFRON_PETROSIAN_DEFAULTS } from '../efron-petrosian/options.js';
import { fitNpmle, NPMLE_STOPPING } from '../npmle/fit-npmle.js';
import { rowInfluences } from '../npmle/influence.js';
import { cdfVariance } from '../npmle/variance.js';
import { fitParametric, parametricVariance } from '../semiparametric/fit-parametric.js';
import { SEMIPARAMETRIC_DEFAULTS, semiparametricFit } from '../semiparametric/semiparametric-truncation.js';
import { PARAMETRIC_STOPPING } from '../semiparametric/maximize.js';
import { isCustom, truncationOption, type TruncationModel } from '../semiparametric/truncation-option.js';
import { taskModule } from '../tasks.js';
import { warnOfWeakComparison, type ComparedSample } from './cautions.js';
import { contrasts, indicator, meanGradient, signedRanks } from './comparison.js';
import { twoSampleBootstrap, type FittedGroup } from './replicates.js';
import { twoSampleResult, type TwoSampleTest } from './result.js';

export interface TwoSampleOptions extends WindowOptions, CommonOptions, SimulationOptions {
  /** A column with exactly two values. The first in sorted order is sample 1. */
  readonly group: string;
  /** A law for the limits, fitted in each sample. Without it the masses are the NPMLE's. */
  readonly truncation?: TruncationModel;
  /** Times at which to compare the two cdfs as well. */
  readonly at?: ArrayLike<number>;
  /** Both allow for the estimation of the weights. 'bootstrap' resamples rows within each sample. */
  readonly variance?: 'analytic' | 'bootstrap';
  /** 500 by default. */
  readonly replicates?: number;
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

const definitions = {
  ...windowOptions,
  group: option.column('the column that tells the two samples apart').required(),
  truncation: truncationOption,
  at: option.numbers('times at which to compare the two cdfs as well'),
  variance: option.choice('how to compute standard errors', ['analytic', 'bootstrap']).default('analytic'),
  replicates: replicatesOption('the number of resamples', 500).idleWithout(
    "`variance: 'bootstrap'`",
    ({ variance }) => variance === 'bootstrap',
  ),
  level: levelOption,
  ...simulationOptions,
} satisfies DefinitionsOf<TwoSampleOptions>;

interface Group extends ComparedSample {
  readonly fitted: FittedGroup;
  /** The variance of Σ mass × value, the estimation of the masses included. */
  varianceOf(values: Float64Array): number;
}

async function fitGroup(
  rows: Rows,
  { time, left, right, weights, truncation, level }: Checked<typeof definitions>,
): Promise<Group> {
  const columns = { time, left, right, weights };
  const warnings: Warning[] = [];
  if (truncation) {
    const fit = fitParametric(rows, { ...columns, truncation, ...PARAMETRIC_STOPPING }, warnings);
    const { model, coordinates, sample, mass } = fit;
    return {
      support: sample.support,
      mass,
      counts: sample.counts,
      windows: fit.windows,
      result: await semiparametricFit(fit, { ...SEMIPARAMETRIC_DEFAULTS, level }, warnings),
      fitted: { model, coordinates, stopping: PARAMETRIC_STOPPING, windows: sample },
      varianceOf: (values) => parametricVariance(fit, meanGradient(mass, values)),
    };
  }
  const npmle = fitNpmle(rows, { ...columns, ...NPMLE_STOPPING }, warnings);
  const { index, likelihood } = npmle;
  const { mass } = likelihood;
  const variance = cdfVariance(likelihood);
  return {
    support: index.support,
    mass,
    counts: index.counts,
    windows: npmle.windows,
    result: await efronPetrosianFit(npmle, { ...EFRON_PETROSIAN_DEFAULTS, level }, warnings),
    fitted: { index, mass, stopping: NPMLE_STOPPING },
    varianceOf: (values) =>
      dot(
        index.weights,
        rowInfluences(index, likelihood, variance, meanGradient(mass, values)).map((value) => value * value),
      ),
  };
}

function analyticErrors([first, second]: readonly Group[], at: readonly number[]): Float64Array {
  const ranks =
    first.varianceOf(signedRanks(first.support, second)) +
    second.varianceOf(signedRanks(second.support, first));
  const cdfs = at.map(
    (time) =>
      first.varianceOf(indicator(first.support, time)) + second.varianceOf(indicator(second.support, time)),
  );
  return Float64Array.of(ranks, ...cdfs).map(Math.sqrt);
}

// Below this a standard error of a probability is rounding, left where the samples do not overlap.
const NO_ERROR = 1e-14;

export const twoSampleEstimator = defineEstimator({
  name: 'truncatedTwoSample',
  description: 'Compare two truncated, uncensored samples: a Mann-Whitney test and tests at fixed times',
  options: definitions,
  unsupported: { event: 'It needs every time to be an event.' },
  result: twoSampleResult,
  async fit(rows, options, warnings) {
    const { group, at = [], variance, level, seed, truncation } = options;
    const samples = [...rows.split(group, options.weights)];
    const labels = samples.map(([label]) => label);
    if (labels.length !== 2) {
      throw new LyndenError(
        'INVALID_DATA',
        `Column ${shown(group)} must tell two samples apart, but has ${counted(labels.length, 'value')}: ${listed(labels.map(shown))}. Keep the rows of two groups, or recode it.`,
      );
    }
    const fits: Group[] = [];
    for (const [label, sample] of samples)
      fits.push(await withinGroup(group, label, () => fitGroup(sample, options)));
    const groups = Object.fromEntries(labels.map((label, k) => [label, fits[k].result]));
    warnings.push(...groupWarnings(group, groups));

    warnOfWeakComparison(fits, labels, at, warnings);
    const estimates = contrasts(fits[0], fits[1], at);
    let failedReplicates: number | undefined;
    let errors: Float64Array;
    if (variance === 'analytic') errors = analyticErrors(fits, at);
    else {
      rows.requireWholeWeights(options.weights, 'the bootstrap');
      const task = { module: taskModule, name: 'twoSampleBootstrap', prepare: twoSampleBootstrap };
      const input = { groups: fits.map(({ fitted }) => fitted), at, seed };
      const outputs = await runTask(
        task,
        { stage: 'bootstrap', input, count: options.replicates, inPlace: truncation && isCustom(truncation) },
        options,
      );
      failedReplicates = countRedraws(outputs, warnings);
      errors = estimates.map((_, k) => meanAndSd(outputs.map(({ value }) => value[k])).sd);
    }
    errors = errors.map((error) => (error > NO_ERROR ? error : 0));
    if (errors[0] === 0) {
      throw new LyndenError(
        'NOT_IDENTIFIABLE',
        'The two samples do not overlap, or hold one time between them, so the comparison has no variance and cannot be tested. Check that their windows cover the same times.',
      );
    }
    const blank = at.filter((_, k) => errors[k + 1] === 0);
    if (blank.length > 0) {
      warnings.push({
        code: 'NO_VARIANCE',
        message: `At ${listed(blank)} each cdf is exactly 0 or 1, so there is nothing to test: the statistic is NaN.`,
      });
    }
    return twoSampleResult.create({
      n: fits[0].result.n + fits[1].result.n,
      warnings,
      droppedRows: rows.dropped,
      groupColumn: group,
      labels,
      variance,
      level,
      estimate: estimates[0],
      standardError: errors[0],
      pointwise: options.at && {
        time: Float64Array.from(at),
        difference: estimates.slice(1),
        standardError: errors.slice(1),
      },
      failedReplicates,
      groups,
    });
  },
});

/**
 * Tests whether two samples, each seen only inside windows, come from one distribution. Each is corrected for its
 * own truncation, so both must be observable over the same range of times.
 */
export function truncatedTwoSample(data: Data, options: TwoSampleOptions): Promise<TwoSampleTest> {
  return twoSampleEstimator.run(data, options as Omit<TwoSampleOptions, 'group'>);
}
