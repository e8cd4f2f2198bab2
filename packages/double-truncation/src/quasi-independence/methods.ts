// The three tests, from a checked cohort to a statistic and its p-value.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { chiSquareTail, gather, normalCdf } from '@lynden/core/internal';
import { runTask, type RunOptions } from '@lynden/bootstrap/internal';
import { taskModule } from '../tasks.js';
import { crossProducts, reverseTime, scoreCovariance, type Cohort, type Concordance } from './kendall.js';
import { enumerateScores, permutationDraws, permutationScore, slotsOf } from './permutations.js';
import type { ALTERNATIVES, QuasiIndependence } from './result.js';
import { tsaiScore } from './tsai.js';

type Alternative = (typeof ALTERNATIVES)[number];
export type Outcome = Pick<
  QuasiIndependence,
  'statistic' | 'degreesOfFreedom' | 'pValue' | 'score' | 'permutations'
>;

/** One limit's concordance with time, and the variance of its score. */
export interface Side extends Concordance {
  readonly variance: number;
}

function noVariance(): LyndenError {
  return new LyndenError(
    'NOT_IDENTIFIABLE',
    'The variance of the test statistic is not positive: too few comparable pairs differ both in time and in ' +
      "what it is tested against. A constant limit needs no test; for a small sample use `method: 'efronPetrosian'`.",
  );
}

function normalTest(score: number, variance: number, alternative: Alternative): Outcome {
  if (!(variance > 0)) throw noVariance();
  const z = score / Math.sqrt(variance);
  const pValue = { twoSided: 2 * normalCdf(-Math.abs(z)), greater: normalCdf(-z), less: normalCdf(z) }[
    alternative
  ];
  return { statistic: (score * score) / variance, degreesOfFreedom: 1, pValue, score };
}

// Below this many times the pairs' own variance, the estimate that leaves that out is too small to trust.
const LEAST_VARIANCE_RATIO = 2;

export function martinBetenskyTest(
  cohort: Cohort,
  sides: readonly Side[],
  alternative: Alternative,
  warnings: Warning[],
): Outcome {
  const [first, second] = sides.filter(({ untiedPairs }) => untiedPairs > 0);
  if (!first) throw noVariance();
  if (!second || second === first) return normalTest(first.score, first.variance, alternative);
  // The contrast in which the two scores differ least, and the sum of its squares over pairs.
  const products = crossProducts(cohort, first);
  const sign = Math.sign(products) || 1;
  const differing = first.untiedPairs + second.untiedPairs - 2 * sign * products;
  if (differing === 0) return normalTest(first.score, first.variance, alternative);
  if (alternative !== 'twoSided') {
    throw new LyndenError(
      'INVALID_OPTION',
      "The two limits vary separately, so the test has two degrees of freedom and no direction. Leave out `alternative`, or use `method: 'efronPetrosian'`.",
    );
  }
  let variances = [first.variance, second.variance, scoreCovariance(cohort.weights, first, second, products)];
  if (!(variances[0] + variances[1] - 2 * sign * variances[2] >= LEAST_VARIANCE_RATIO * differing)) {
    // The usual estimate keeps only the part of the variance that comes from pairs sharing a row. That is nearly all of
    // it unless few windows lie inside others; then it can vanish, and make a p-value of 1e-30 out of nothing.
    variances = [first.untiedPairs, second.untiedPairs, products].map((own, k) => variances[k] + own);
    warnings.push({
      code: 'NEARLY_ONE_LIMIT',
      message:
        'The two limits order the rows almost alike, where the usual variance fails, so a more cautious one was used. If the windows ' +
        'differ only by rounding or leap days, give them one width: the test is then more powerful.',
    });
  }
  const [a, b] = [first.score / Math.sqrt(variances[0]), second.score / Math.sqrt(variances[1])];
  const correlation = variances[2] / Math.sqrt(variances[0]) / Math.sqrt(variances[1]);
  if (!(Math.abs(correlation) < 1)) throw noVariance();
  const statistic = a * a + (b - correlation * a) ** 2 / (1 - correlation * correlation);
  return { statistic, degreesOfFreedom: 2, pValue: chiSquareTail(statistic, 2), score: first.score };
}

export function tsaiTest(cohort: Cohort, side: 'left' | 'right', alternative: Alternative): Outcome {
  const { score, variance } = tsaiScore(side === 'left' ? cohort : reverseTime(cohort));
  return normalTest(score, variance, alternative);
}

const MOST_ENUMERATED = 9;
// Each permutation's score is quadratic in the rows.
const MOST_PERMUTED = 20_000;

export function requirePermutable(n: number): void {
  if (n <= MOST_PERMUTED) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `The permutation test takes at most ${counted(MOST_PERMUTED, 'row')}, not ${n}. Use \`method: 'martinBetensky'\`, which has no limit.`,
  );
}

export async function permutationTest(
  { time, left, right, weights }: Cohort,
  covariate: Float64Array,
  options: RunOptions & { alternative: Alternative; replicates: number; seed: number },
): Promise<Outcome> {
  const repeated = Int32Array.from(
    [...weights].flatMap((weight, row) => new Array<number>(weight).fill(row)),
  );
  const slots = slotsOf(
    gather(time, repeated),
    gather(left, repeated),
    gather(right, repeated),
    gather(covariate, repeated),
  );
  const score = permutationScore(slots);
  const isExact = repeated.length <= MOST_ENUMERATED;
  const task = { module: taskModule, name: 'permutationDraws', prepare: permutationDraws };
  const batch = { stage: 'permutations', input: { slots, seed: options.seed }, count: options.replicates };
  // An enumeration includes the data; drawn permutations are joined by them.
  const scores = isExact ? enumerateScores(slots) : [...(await runTask(task, batch, options)), score];

  // Swapping a comparable pair flips its sign and keeps it comparable, so the null mean is zero.
  const variance = scores.reduce((total, value) => total + value * value, 0) / scores.length;
  if (!(variance > 0)) throw noVariance();
  const midTail = (sign: number): number =>
    scores.reduce((total, value) => total + (1 + sign * Math.sign(value - score)) / 2, 0) / scores.length;
  const [greater, less] = [midTail(1), midTail(-1)];
  return {
    statistic: (score * score) / variance,
    degreesOfFreedom: 1,
    pValue: { greater, less, twoSided: 2 * Math.min(greater, less) }[options.alternative],
    score,
    permutations: isExact ? scores.length : options.replicates,
  };
}
