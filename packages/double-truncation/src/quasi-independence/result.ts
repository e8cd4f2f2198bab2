import { counted, formatNumber } from '@lynden/frame/internal';
import type { Result } from '@lynden/core';
import { defineResult, formatPValue, saved } from '@lynden/core/internal';

export const METHODS = ['martinBetensky', 'tsai', 'efronPetrosian'] as const;
export const ALTERNATIVES = ['twoSided', 'greater', 'less'] as const;

/** A value for each side on which the data have limits. */
export interface BySide {
  readonly left?: number;
  readonly right?: number;
}

export interface QuasiIndependence extends Result<'quasiIndependenceTest'> {
  /** On the chi-square scale. */
  readonly statistic: number;
  readonly degreesOfFreedom: number;
  readonly pValue: number;
  /** Pairs of rows in which each time lies in the other's window and the earlier is an event. */
  readonly comparablePairs: number;
  /** Kendall's tau between time and limit, among the comparable pairs. */
  readonly kendallTau: BySide;
  /** The standard errors of the taus; absent where the estimate of the variance is negative. */
  readonly standardErrors: BySide;
  /** Concordant less discordant pairs, as the method counts them; of the left limit where both are tested. */
  readonly score: number;
  /** With the method 'efronPetrosian': all observable permutations up to nine rows, else the number drawn. */
  readonly permutations?: number;
}

const bySide = saved.object({ left: saved.optional(saved.number), right: saved.optional(saved.number) });

const fields = {
  method: saved.choice(METHODS),
  alternative: saved.choice(ALTERNATIVES),
  covariate: saved.optional(saved.text),
  statistic: saved.number,
  degreesOfFreedom: saved.number,
  pValue: saved.number,
  comparablePairs: saved.number,
  kendallTau: bySide,
  standardErrors: bySide,
  score: saved.number,
  permutations: saved.optional(saved.number),
};

const NAMES = { martinBetensky: 'Martin-Betensky', tsai: 'Tsai', efronPetrosian: 'Efron-Petrosian' };
const DIRECTIONS = {
  twoSided: 'two-sided',
  greater: 'against positive association',
  less: 'against negative association',
};

export const quasiIndependenceResult = defineResult<QuasiIndependence, typeof fields>({
  kind: 'quasiIndependenceTest',
  fields,
  build: ({
    statistic,
    degreesOfFreedom,
    pValue,
    comparablePairs,
    kendallTau,
    standardErrors,
    score,
    permutations,
  }) => ({
    statistic,
    degreesOfFreedom,
    pValue,
    comparablePairs,
    kendallTau,
    standardErrors,
    score,
    permutations,
  }),
  report(
    {
      n,
      statistic,
      degreesOfFreedom,
      pValue,
      comparablePairs,
      kendallTau,
      standardErrors,
      score,
      permutations,
    },
    state,
  ) {
    const sides = (['left', 'right'] as const).filter((side) => kendallTau[side] !== undefined);
    const reference =
      permutations === undefined
        ? `on ${counted(degreesOfFreedom, 'degree')} of freedom`
        : `from ${counted(permutations, 'permutation')}`;
    return {
      title: `${NAMES[state.method]} test of quasi-independence${state.covariate === undefined ? '' : ` of time and ${state.covariate}`}`,
      body: [
        `n = ${n}, ${counted(comparablePairs, 'comparable pair')}, score ${score}.`,
        sides.length > 0 && {
          limit: sides,
          "Kendall's tau": sides.map((side) => kendallTau[side] ?? NaN),
          'std. error': sides.map((side) => standardErrors[side] ?? NaN),
        },
        `Statistic ${formatNumber(statistic)} ${reference}, ${formatPValue(pValue)} (${DIRECTIONS[state.alternative]}).`,
      ],
    };
  },
  tidy: (
    { statistic, degreesOfFreedom, pValue, score, comparablePairs, kendallTau, standardErrors },
    { method },
  ) => [
    {
      method,
      statistic,
      degreesOfFreedom,
      pValue,
      score,
      comparablePairs,
      leftTau: kendallTau.left,
      leftStandardError: standardErrors.left,
      rightTau: kendallTau.right,
      rightStandardError: standardErrors.right,
    },
  ],
});
