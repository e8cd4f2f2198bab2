// The regression that suits the truncation, beside the one that ignores it.
import type { Warning } from '@lynden/frame';
import { formatNumber, type Rows } from '@lynden/frame/internal';
import { coefficientTable, saved, type Report } from '@lynden/core/internal';
import type { CoxFit, EmCoxFit, WeightedCoxFit } from '@lynden/regression';
import { coxEstimator, emCoxEstimator, weightedCoxEstimator } from '@lynden/regression/internal';
import type { Settings } from './options.js';
import { isDependent, isUnidentifiable, orRefusal, truncationOptions, type Sample } from './sample.js';

type Fit = CoxFit | WeightedCoxFit | EmCoxFit;

export const regressionFields = {
  /** Why this model, or why none. */
  reason: saved.text,
  corrected: saved.optional(
    saved.either<Fit>(coxEstimator.result, weightedCoxEstimator.result, emCoxEstimator.result),
  ),
  naive: saved.optional<CoxFit>(coxEstimator.result),
};

export type Regression = saved.StateOf<typeof regressionFields>;

const REASONS = {
  none: 'Cox model (`cox`), since there is no truncation to correct.',
  left: 'Cox model with delayed entry (`cox`), because under left truncation alone it is enough to count each row as at risk only once it has entered.',
  independent:
    'Cox model weighted by one over the chance of being observed (`weightedCox`), because right limits rule out the usual risk sets and ' +
    'time looks independent of its limits. It also assumes that the limits do not depend on the covariates; if they may, use `emCox`.',
  dependent:
    'Cox model conditional on each window (`emCox`), because right limits rule out the usual risk sets and time looks dependent on its ' +
    'limits, which `weightedCox` does not allow. It is valid if the covariates explain that dependence.',
  unlinked:
    'none is fitted, since its weights need the NPMLE. `weightedCox` can take them from a parametric law of the limits instead.',
};

/** `sample` is the analysis of all these rows together. */
export async function analyzeRegression(
  allRows: Rows,
  sample: Sample,
  options: Settings,
  warnings: Warning[],
): Promise<Regression> {
  const {
    time,
    event,
    eventValue,
    covariates,
    reference,
    factors,
    level,
    seed,
    threads,
    executor,
    onProgress,
    signal,
  } = options;
  const { truncation } = sample.design;
  const outside = new Set(sample.efronPetrosian?.droppedRows);
  // Two of the models take no weights, and those of the third are not frequencies.
  const rows = allRows.without((i) => outside.has(allRows.indices[i])).repeated(options.weights);
  const common = { time, event, eventValue, covariates, reference, factors, level, signal };
  const { left, right, entryAtRisk } = truncationOptions(sample.design, options);

  let reason: keyof typeof REASONS;
  let corrected: Fit | string | undefined;
  if (truncation === 'none' || truncation === 'left') {
    [reason, corrected] = [
      truncation,
      await coxEstimator.runOn(rows, { ...common, ...(left !== undefined && { left, entryAtRisk }) }),
    ];
  } else if (sample.obstacle !== undefined) reason = 'unlinked';
  else if (isDependent(sample, level)) {
    [reason, corrected] = [
      'dependent',
      await emCoxEstimator.runOn(rows, { ...common, left, right, seed, threads, executor, onProgress }),
    ];
  } else {
    corrected = await orRefusal(
      weightedCoxEstimator.runOn(rows, { ...common, left, right }),
      isUnidentifiable,
    );
    reason = 'independent';
  }
  if (typeof corrected !== 'object')
    return { reason: corrected ? `none could be fitted. ${corrected}` : REASONS[reason] };
  const isNew = ({ message }: Warning): boolean => !warnings.some((earlier) => earlier.message === message);
  warnings.push(
    ...corrected.warnings
      .filter(isNew)
      .map(({ code, message }) => ({ code, message: `Regression: ${message}` })),
  );
  return {
    reason: REASONS[reason],
    corrected,
    naive: truncation === 'none' ? undefined : await coxEstimator.runOn(rows, common),
  };
}

export function regressionReport({ reason, corrected, naive }: Regression, level: number): Report['body'] {
  const beside = naive && {
    'naive hazard ratio': naive.terms.map((term) => formatNumber(naive.hazardRatios[term])),
  };
  return [
    `Regression: ${reason}`,
    corrected && { ...coefficientTable(corrected, level, 'hazard ratio'), ...beside },
  ];
}
