import { counted, formatNumber, meanAndSd } from '@lynden/frame/internal';
import type { Coefficients, Result } from '@lynden/core';
import {
  codingField,
  coefficientColumns,
  coefficientTable,
  curveColumns,
  defineResult,
  keyed,
  medianSentence,
  sampleCovariance,
  saved,
  summaryTimes,
  survivalTable,
  type Report,
  type ResultState,
} from '@lynden/core/internal';
import { percentileInterval } from '@lynden/bootstrap/internal';
import { posteriorCurves, type PosteriorCurves } from './curves.js';

/**
 * Coefficients are posterior means, with posterior standard deviations and credible intervals. With covariates they
 * are effects on the median; without, the intercept is only the mean of the centring normal.
 */
export interface PolyaTreeFit
  extends Result<'polyaTree'>, PosteriorCurves, Required<Omit<Coefficients, 'pValues'>> {
  /** The posterior means of the centring normal's sd and of the precision c. */
  readonly sigma: number;
  readonly precision: number;
  /** The kept draws, one chain after another. */
  readonly samples: {
    readonly coefficients: Readonly<Record<string, Float64Array>>;
    readonly sigma: Float64Array;
    readonly precision: Float64Array;
  };
  /** The share of proposals accepted after the burn-in, for each kind of move that was made. */
  readonly acceptance: Readonly<Partial<Record<'location' | 'scale' | 'precision' | 'tree', number>>>;
  /** The worst split R-hat, and the smallest effective sample size of the kept draws, among `diagnostics`. */
  readonly rHat: number;
  readonly effectiveSampleSize: number;
  /** Both for each sampled parameter, and for the cdf at three times. */
  readonly diagnostics: readonly {
    readonly quantity: string;
    readonly rHat: number;
    readonly effectiveSampleSize: number;
  }[];
  /** The same curves, given that the time lies between two values. */
  conditionalOn(from: number, to: number): PosteriorCurves;
}

const fields = {
  method: saved.choice(['componentwise', 'adaptiveBlock']),
  chains: saved.number,
  draws: saved.number,
  transform: saved.choice(['none', 'log']),
  level: saved.number,
  coding: codingField,
  /** Percentiles 0 to 100 of the distinct times, at which tables show the curves. */
  times: saved.numbers,
  acceptance: saved.record(saved.number),
  diagnostics: saved.list(
    saved.object({ quantity: saved.text, rHat: saved.number, effectiveSampleSize: saved.number }),
  ),
  coefficientDraws: saved.list(saved.numbers),
  sigmaDraws: saved.numbers,
  precisionDraws: saved.numbers,
  leafMasses: saved.numbers,
};

export type State = ResultState<typeof fields>;

/** Measured from the first draw, so that a parameter held fixed has exactly its value and no spread. */
function moments(draws: Float64Array): { mean: number; sd: number } {
  const { mean, sd } = meanAndSd(draws.map((value) => value - draws[0]));
  return { mean: draws[0] + mean, sd };
}

function build(state: State): Omit<PolyaTreeFit, keyof Result> {
  const {
    coding,
    coefficientDraws: draws,
    sigmaDraws,
    precisionDraws,
    diagnostics,
    acceptance,
    level,
  } = state;
  const terms = ['intercept', ...coding.terms.map(({ name }) => name)];
  const conditionalOn = posteriorCurves(state);
  const vectors = Array.from(sigmaDraws, (_, draw) =>
    Float64Array.from(draws, (values) => values[draw] - values[0]),
  );
  return {
    terms,
    coefficients: keyed(terms, (k) => moments(draws[k]).mean),
    standardErrors: keyed(terms, (k) => moments(draws[k]).sd),
    intervals: keyed(terms, (k) => percentileInterval(draws[k], level)),
    covariance: sampleCovariance(vectors).map((row) => Array.from(row)),
    sigma: moments(sigmaDraws).mean,
    precision: moments(precisionDraws).mean,
    samples: { coefficients: keyed(terms, (k) => draws[k]), sigma: sigmaDraws, precision: precisionDraws },
    acceptance,
    rHat: Math.max(...diagnostics.map(({ rHat }) => rHat)),
    effectiveSampleSize: Math.min(...diagnostics.map(({ effectiveSampleSize }) => effectiveSampleSize)),
    diagnostics,
    ...conditionalOn(),
    conditionalOn: (from, to) => Object.freeze(conditionalOn(from, to)),
  };
}

export const polyaTreeResult = defineResult<PolyaTreeFit, typeof fields>({
  kind: 'polyaTree',
  fields,
  check({ coding, coefficientDraws, sigmaDraws, precisionDraws, leafMasses }) {
    saved.requireLength(coding.terms.length + 1, { coefficientDraws });
    for (const draws of coefficientDraws) saved.requireLength(sigmaDraws.length, { draws, precisionDraws });
    if (!Number.isInteger(Math.log2(leafMasses.length / sigmaDraws.length)))
      throw saved.damaged('its leaves do not match its draws');
  },
  build,
  report(fit, { method, chains, draws, transform, level, times, sigmaDraws, leafMasses }) {
    const summary = { curve: fit, uncertainty: fit, level };
    const shown = summaryTimes(times);
    const curves = (): Report['body'] => [
      survivalTable(summary, shown, {
        density: Array.from(fit.densityAt(shown), (value) => formatNumber(value)),
      }),
      medianSentence(summary),
    ];
    return {
      title: `Pólya tree ${fit.terms.length > 1 ? 'median regression' : 'estimate'}${transform === 'log' ? ' on the log scale' : ''}`,
      body: [
        `n = ${fit.n}; depth ${Math.log2(leafMasses.length / sigmaDraws.length)}; ${counted(chains, `${method} chain`)} of ${counted(draws, 'draw')}.\n` +
          `Largest R-hat ${fit.rHat.toFixed(3)}; smallest effective sample size ${Math.round(fit.effectiveSampleSize)}.\n` +
          `Posterior means: σ ${formatNumber(fit.sigma)}, precision ${formatNumber(fit.precision)}. Errors are posterior sds, and intervals credible.`,
        ...(fit.terms.length > 1 ? [coefficientTable(fit, level)] : curves()),
      ],
    };
  },
  tidy: (fit, { times, level }) =>
    fit.terms.length > 1
      ? coefficientColumns(fit)
      : {
          time: times,
          density: fit.densityAt(times),
          ...curveColumns({ curve: fit, uncertainty: fit, level }, times),
        },
});
