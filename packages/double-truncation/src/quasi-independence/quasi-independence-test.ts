import { LyndenError, type Data } from '@lynden/frame';
import { option, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, EventOptions, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  eventOptions,
  gather,
  sortValues,
  sum,
  windowOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import type { SimulationOptions } from '@lynden/bootstrap';
import { replicatesOption, simulationOptions, warnOfCoarsePValue } from '@lynden/bootstrap/internal';
import { hasConstantWidth, limitedSides, readWindows, refuseCensoredUnderRightLimits } from '../windows.js';
import { leftConcordance, reverseTime, scoreCovariance, type Cohort } from './kendall.js';
import { martinBetenskyTest, permutationTest, requirePermutable, tsaiTest, type Side } from './methods.js';
import {
  ALTERNATIVES,
  METHODS,
  quasiIndependenceResult,
  type BySide,
  type QuasiIndependence,
} from './result.js';

export interface QuasiIndependenceOptions
  extends WindowOptions, EventOptions, CommonOptions, SimulationOptions {
  /** 'martinBetensky' (default) takes one limit or two, 'tsai' one; 'efronPetrosian' permutes uncensored times. */
  readonly method?: 'martinBetensky' | 'tsai' | 'efronPetrosian';
  /** For 'efronPetrosian': one numeric column to test time against, in place of the limit. */
  readonly covariates?: readonly string[];
  /** 'greater' is positive association. A test on two degrees of freedom can only be 'twoSided' (default). */
  readonly alternative?: 'twoSided' | 'greater' | 'less';
  /** For 'efronPetrosian': permutations drawn beyond nine rows, 2,000 by default. */
  readonly replicates?: number;
}

const permutes = ({ method }: { method?: unknown }): boolean => method === 'efronPetrosian';

const definitions = {
  ...windowOptions,
  ...eventOptions,
  method: option.choice('which test', METHODS).default('martinBetensky'),
  covariates: option
    .columns('one numeric column to test time against, in place of the limit')
    .onlyWith("`method: 'efronPetrosian'`", permutes),
  alternative: option.choice('the direction of association to test for', ALTERNATIVES).default('twoSided'),
  replicates: replicatesOption('permutations to draw', 2000).idleWithout(
    "`method: 'efronPetrosian'`",
    permutes,
  ),
  ...simulationOptions,
} satisfies DefinitionsOf<QuasiIndependenceOptions>;

type Settings = Checked<typeof definitions>;

function readCohort(rows: Rows, options: Settings): Cohort & { positions: Int32Array } {
  const all = readWindows(rows, options);
  const status = rows.events(options.event, options.eventValue);
  rows.requireWholeWeights(options.weights, 'counting pairs');
  refuseCensoredUnderRightLimits(rows, all, status, options.event);
  if (permutes(options)) {
    requirePermutable(sum(all.weights));
    rows.refuse(
      (i) => status[i] === 0 && all.weights[i] > 0,
      () => `column "${options.event}" marks the time as censored`,
      "Censored times cannot be permuted: use `method: 'martinBetensky'` or `method: 'tsai'`.",
    );
  }
  // In order of time, the counting reads memory far less at random.
  const positions = sortValues(all.time).order.filter((i) => all.weights[i] > 0);
  const [time, left, right, weights] = [all.time, all.left, all.right, all.weights].map((values) =>
    gather(values, positions),
  );
  return { time, left, right, weights, events: Uint8Array.from(positions, (i) => status[i]), positions };
}

function sideOf(cohort: Cohort, name: 'left' | 'right'): Side {
  const concordance = leftConcordance(name === 'left' ? cohort : reverseTime(cohort));
  return {
    ...concordance,
    variance: scoreCovariance(cohort.weights, concordance, concordance, concordance.untiedPairs),
  };
}

/** The sides on which the data have limits, once it is clear that the method can test them. */
function testedSides(cohort: Cohort, { method, covariates }: Settings): ('left' | 'right')[] {
  const { hasLeft, hasRight } = limitedSides(cohort);
  if (covariates && covariates.length !== 1) {
    throw new LyndenError(
      'INVALID_OPTION',
      `\`covariates\` must name one column, not ${covariates.length}. Test them one at a time.`,
    );
  }
  if (!hasLeft && !hasRight && !covariates) {
    throw new LyndenError(
      'INVALID_OPTION',
      'There is no finite limit to test time against. Name one with `left` or `right`.',
    );
  }
  if (method === 'tsai' && hasLeft && hasRight) {
    throw new LyndenError(
      'INVALID_OPTION',
      "Tsai's test takes one limit, but `left` and `right` both have finite values. Use `method: 'martinBetensky'`.",
    );
  }
  return (['left', 'right'] as const).filter((side) => (side === 'left' ? hasLeft : hasRight));
}

export const quasiIndependenceEstimator = defineEstimator({
  name: 'quasiIndependenceTest',
  description: 'Whether time is independent of its truncation limits, where that can be seen',
  options: definitions,
  result: quasiIndependenceResult,
  async fit(rows, options, warnings) {
    const { method, alternative, covariates } = options;
    const cohort = readCohort(rows, options);
    const names = testedSides(cohort, options);
    const n = sum(cohort.weights);
    // Under interval sampling the right limit orders the rows as the left does, but for rounding.
    const both = hasConstantWidth(cohort) ? sideOf(cohort, 'left') : undefined;
    const sides = names.map((name) => both ?? sideOf(cohort, name));
    const comparablePairs = sides[0]?.comparablePairs ?? (n * (n - 1)) / 2;
    if (comparablePairs === 0) {
      throw new LyndenError(
        'NOT_IDENTIFIABLE',
        "No two rows are comparable, with each time inside the other's window and the earlier an event. Independence cannot be tested on these data.",
      );
    }

    const informative = names.find((_, k) => sides[k].untiedPairs > 0) ?? names[0];
    const outcome =
      method === 'efronPetrosian'
        ? await permutationTest(
            cohort,
            covariates ? gather(rows.numbers(covariates[0]), cohort.positions) : cohort[informative],
            options,
          )
        : method === 'tsai'
          ? tsaiTest(cohort, names[0], alternative)
          : martinBetenskyTest(cohort, sides, alternative, warnings);
    if (outcome.permutations === options.replicates) warnOfCoarsePValue(options.replicates, warnings);
    const perPair = (total: (side: Side) => number): BySide =>
      Object.fromEntries(
        names
          .map((name, k) => [name, total(sides[k]) / comparablePairs])
          .filter(([, value]) => !Number.isNaN(value)),
      );
    return quasiIndependenceResult.create({
      n,
      warnings,
      droppedRows: rows.dropped,
      method,
      alternative,
      covariate: covariates?.[0],
      ...outcome,
      comparablePairs,
      kendallTau: perPair(({ score }) => score),
      standardErrors: perPair(({ variance }) => Math.sqrt(variance)),
    });
  },
});

/**
 * Tests whether time is independent of its limits in the region that can be observed, which `efronPetrosian`
 * and `productLimit` assume. Windows are closed. The default method costs O(n log n).
 */
export function quasiIndependenceTest(
  data: Data,
  options: QuasiIndependenceOptions,
): Promise<QuasiIndependence> {
  return quasiIndependenceEstimator.run(data, options);
}
