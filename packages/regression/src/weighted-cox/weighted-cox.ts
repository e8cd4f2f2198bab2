import { LyndenError, type Data, type Warning } from '@lynden/frame';
import type { Rows } from '@lynden/frame/internal';
import type { Interval } from '@lynden/core';
import {
  defineEstimator,
  gather,
  groupWarnings,
  keyed,
  lazily,
  sampleCovariance,
  type Matrix,
} from '@lynden/core/internal';
import {
  countRedraws,
  percentileInterval,
  runTask,
  simulatedPValue,
  warnOfFewDraws,
} from '@lynden/bootstrap/internal';
import type { SemiparametricFit } from '@lynden/double-truncation';
import { isCustom } from '@lynden/double-truncation/internal';
import { readStandardized, type Design } from '../coefficients/design.js';
import {
  coefficientState,
  coefficientWarnings,
  requireResamplable,
  type CoefficientState,
} from '../coefficients/result.js';
import { warnOfThinTerms } from '../coefficients/thin-terms.js';
import { baselineOf } from '../risk-sets/baseline.js';
import { fitCox, type FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf } from '../risk-sets/risk-sets.js';
import { sweepRiskSets } from '../risk-sets/sweep.js';
import { taskModule } from '../tasks.js';
import { requireTwoTimes } from '../uncensored.js';
import { eventSteps, inclusionProbability, joinGroups, weigh, type Equation } from './equation.js';
import { checkWeights, fitGroups, type Group } from './groups.js';
import {
  definitions,
  settle,
  type CheckedOptions,
  type Settings,
  type WeightedCoxOptions,
} from './options.js';
import { weightedCoxBootstrap, type BootstrapInput, type Draw } from './replicates.js';
import { weightedCoxResult, type WeightedCoxFit } from './result.js';
import { solveWithUnobserved, warnOfIdleMass, type Root, type Unobserved } from './sensitivity.js';
import { readSubjects } from './subjects.js';
import { analyticCovariance } from './variance.js';

function rootWith(unobserved: Unobserved, fit: FittedCox, settings: Settings): Root {
  const root = fit.infinite.length === 0 ? solveWithUnobserved(fit, unobserved, settings) : undefined;
  if (root) return root;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `No root of the score was found at an \`unobservedMass\` of ${unobserved.mass}, and there need not be one. ` +
      (fit.infinite.length > 0
        ? 'Some coefficient is infinite even at a mass of zero.'
        : 'Lower the mass, or raise `maxIterations`. The mass is that of a subject whose covariates are all zero, so check that such a subject is plausible.'),
  );
}

/** Percentile limits, and the studentized test of appendix E with analytic standard errors in place of a nested bootstrap. */
function fromDraws(
  design: Design,
  { coefficients }: Root,
  analytic: () => Matrix,
  draws: readonly Draw[],
  settings: Settings,
): Partial<CoefficientState> {
  const { terms, kept, scale } = design;
  const limits = (term: number): Interval => {
    const j = kept.indexOf(term);
    if (j < 0) return { lower: NaN, upper: NaN };
    return percentileInterval(
      Float64Array.from(draws, (draw) => draw.coefficients[j] / scale[term]),
      settings.level,
    );
  };
  const pValue = (term: number): number => {
    const j = kept.indexOf(term);
    if (j < 0) return NaN;
    const pivots = draws.map(
      (draw) => ((draw.coefficients[j] - coefficients[j]) / (draw.standardErrors as Float64Array)[j]) ** 2,
    );
    return simulatedPValue(coefficients[j] ** 2 / analytic()[j][j], pivots);
  };
  return {
    ...(settings.interval === 'percentile' && { intervals: keyed(terms, limits) }),
    ...(settings.test === 'bootstrap' && { pValues: keyed(terms, pValue) }),
  };
}

async function fitRows(rows: Rows, options: CheckedOptions, warnings: Warning[]): Promise<WeightedCoxFit> {
  const settings = settle(options);
  const { method, ties, variance, interval, test, level, truncation, truncationGroup, unobservedMass } =
    settings;
  const { maxWeight = Infinity, tolerance, maxIterations, seed, resamples } = settings;
  const { spells, finalRows, subjectOfRow } = readSubjects(rows, settings);
  const whole = readStandardized(rows, settings);
  const groups = await fitGroups(rows, finalRows, settings);
  const byLabel = <Value>(valueOf: (group: Group) => Value): Record<string, Value> =>
    Object.fromEntries(groups.map((group) => [group.label, valueOf(group)]));
  warnings.push(
    ...(truncationGroup === undefined
      ? groups[0].warnings
      : groupWarnings(
          truncationGroup,
          byLabel((group) => group),
        )),
  );

  const riskSets = riskSetsOf(spells);
  requireTwoTimes(riskSets.times, settings.time);
  const stepOfSubject = eventSteps(riskSets, subjectOfRow);
  const equation: Equation = {
    riskSets,
    subjectOfRow,
    stepOfSubject,
    groups: groups.map(({ subjects }) => subjects),
    method,
    ties,
    maxWeight,
  };
  const samplings = groups.map(({ sampling }) => sampling);
  const probabilities = joinGroups(equation, (group) => samplings[group].probabilities);
  const weighting = weigh(equation, probabilities, new Float64Array(finalRows.count).fill(1));
  checkWeights(finalRows, weighting, maxWeight, warnings);
  const fit = fitCox(weighting.model, whole, settings);
  const { design } = fit;
  const unobserved =
    unobservedMass > 0
      ? {
          mass: unobservedMass,
          origins: Float64Array.from(design.kept, (term) => design.centre[term] / design.scale[term]),
        }
      : undefined;
  const root = unobserved ? rootWith(unobserved, fit, settings) : fit;
  if (unobserved) warnOfIdleMass(root, unobserved, warnings);
  const analytic = lazily(() => analyticCovariance(equation, weighting, samplings, root));

  let draws: Draw[] = [];
  let failedReplicates: number | undefined;
  if (resamples > 0) {
    requireResamplable(design, root);
    const input: BootstrapInput = {
      equation,
      columns: design.columns,
      samplings: samplings.map(({ fitted }) => fitted),
      truncation,
      unobserved,
      start: fit.coefficients,
      stopping: { tolerance, maxIterations },
      isStudentized: test === 'bootstrap',
      seed,
    };
    const task = { module: taskModule, name: 'weightedCoxBootstrap', prepare: weightedCoxBootstrap };
    const outputs = await runTask(
      task,
      { stage: 'bootstrap', input, count: resamples, inPlace: truncation && isCustom(truncation) },
      settings,
    );
    draws = outputs.map(({ value }) => value);
    failedReplicates = countRedraws(outputs, warnings);
    if (interval === 'percentile') warnOfFewDraws(resamples, (1 - level) / 2, warnings);
  }
  const covariance =
    variance === 'bootstrap'
      ? sampleCovariance(draws.map(({ coefficients }) => coefficients))
      : variance === 'analytic'
        ? analytic()
        : undefined;
  if (covariance) warnOfThinTerms(design, { unitOfRow: subjectOfRow }, warnings);
  const state = coefficientState(design, root, covariance, level);
  // The baseline is that of the weights alone: g changes only which β is chosen.
  const plain =
    method === 'inverseProbability'
      ? root.sweep
      : sweepRiskSets({ ...root.sweep.model, eventWeights: undefined }, root.coefficients);
  return weightedCoxResult.create({
    n: rows.count,
    warnings: [...warnings, ...coefficientWarnings(state, maxIterations)],
    droppedRows: rows.dropped,
    events: finalRows.count,
    method,
    ties,
    variance,
    interval,
    test,
    truncationGroup,
    maxWeight: settings.maxWeight,
    unobservedMass,
    ...state,
    ...fromDraws(design, root, analytic, draws, settings),
    converged: state.converged && samplings.every(({ converged }) => converged),
    failedReplicates,
    inclusionProbability: inclusionProbability(probabilities),
    samplingProbabilities: gather(probabilities, subjectOfRow),
    truncation: truncationGroup === undefined ? groups[0].law : undefined,
    truncationByGroup:
      truncation && truncationGroup !== undefined
        ? byLabel(({ law }) => law as SemiparametricFit)
        : undefined,
    coding: design.coding,
    baseline: baselineOf(plain, design, false),
  });
}

export const weightedCoxEstimator = defineEstimator({
  name: 'weightedCox',
  description: 'Cox regression under double truncation, weighted by inverse sampling probabilities',
  options: definitions,
  unsupported: {
    weights: 'It estimates its own weights. Repeat a row that stands for several subjects.',
    group: 'To estimate the weights within groups, use `truncationGroup`.',
    strata: 'To estimate the weights within groups, use `truncationGroup`.',
  },
  result: weightedCoxResult,
  fit: fitRows,
});

/**
 * The proportional-hazards model for uncensored times seen only inside windows. Each subject is weighted by one over its
 * chance of being observed (Rennert, 2018, chapter 2), so the limits must be independent of both the time and the covariates.
 *
 * @example
 * const fit = await weightedCox(cases, { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', covariates: ['sex'] });
 */
export function weightedCox(data: Data, options: WeightedCoxOptions): Promise<WeightedCoxFit> {
  return weightedCoxEstimator.run(data, options);
}
