// The score test for adding z·g(t) to the fitted model (Grambsch and Therneau, 1994), without their approximation.
import { countsBefore, gather, matrixOf, RangeSums, type Matrix } from '@lynden/core/internal';
import { sandwich } from '../coefficients/columns.js';
import type { FittedCox } from '../risk-sets/fit-cox.js';
import { riskSetsOf, type Spells } from '../risk-sets/risk-sets.js';
import { sweepRiskSets, type Derivatives } from '../risk-sets/sweep.js';
import { Workspace } from '../risk-sets/workspace.js';
import { quadraticTest, type ChiSquareTest } from './chi-square.js';

export const TIME_TRANSFORMS = ['km', 'rank', 'identity', 'log'] as const;
export type TimeTransform = (typeof TIME_TRANSFORMS)[number];

export interface ProportionalHazards {
  /** By entry of `covariates`; a factor's terms are tested together. */
  readonly terms: Readonly<Record<string, ChiSquareTest>>;
  readonly global: ChiSquareTest;
}

const TRANSFORMS: Record<TimeTransform, (times: Float64Array, spells: Spells) => Float64Array> = {
  identity: (times) => times,
  log: (times) => times.map(Math.log),
  rank(times, { time }) {
    const sorted = time.toSorted();
    const notAfter = countsBefore(sorted, '<=', times);
    return Float64Array.from(countsBefore(sorted, '<', times), (before, k) => (before + 1 + notAfter[k]) / 2);
  },
  // One minus the product-limit curve just before each time, unweighted and pooled over strata.
  km(times, spells) {
    const { times: pooled, start, end, eventStart } = riskSetsOf({ ...spells, strata: undefined });
    const ones = new Float64Array(start.length).fill(1);
    const atRisk = new RangeSums(pooled.length).spread(start, end, ones, new Float64Array(pooled.length));
    const failed = new Float64Array(pooled.length);
    for (let k = 0, survival = 1; k < pooled.length; k++) {
      failed[k] = 1 - survival;
      survival *= 1 - (eventStart[k + 1] - eventStart[k]) / atRisk[k];
    }
    return gather(failed, countsBefore(pooled, '<', times));
  },
};

export function testProportionalHazards(
  { sweep, coefficients, design, infinite }: FittedCox,
  inverseInformation: Matrix,
  spells: Spells,
  transform: TimeTransform,
): ProportionalHazards {
  const { model } = sweep;
  const { times, events, end } = model.riskSets;
  const values = TRANSFORMS[transform](times, spells);
  const lowest = values.reduce((least, value) => Math.min(least, value));
  const range = values.reduce((most, value) => Math.max(most, value)) - lowest || 1;
  const space = new Workspace();
  // The test is the same for any a + b·g. On [0, 1], g and g² can serve as weights of the events.
  function weightedBy(power: number): Derivatives {
    const eventWeights = new Float64Array(end.length);
    for (const i of events)
      eventWeights[i] = model.weights[i] * ((values[end[i] - 1] - lowest) / range) ** power;
    return sweepRiskSets({ ...model, eventWeights }, coefficients, space.rewind()).derivatives();
  }
  const [once, twice] = [weightedBy(1), weightedBy(2)];
  const explained = sandwich(once.information, inverseInformation);
  function testOf(positions: readonly number[]): ChiSquareTest {
    const tested = positions.filter((j) => !infinite.includes(j));
    return quadraticTest(
      Float64Array.from(tested, (j) => once.gradient[j]),
      matrixOf(
        tested.length,
        (i, j) => twice.information[tested[i]][tested[j]] - explained[tested[i]][tested[j]],
      ),
      Float64Array.from(tested, (j) => twice.moments[j]),
    );
  }
  const { coding, kept } = design;
  const all = [...kept.keys()];
  const effects = [...new Set(coding.terms.map(({ effect }) => effect))];
  return {
    terms: Object.fromEntries(
      effects.map((effect) => [effect, testOf(all.filter((j) => coding.terms[kept[j]].effect === effect))]),
    ),
    global: testOf(all),
  };
}
