import { counted, formatNumber } from '@lynden/frame/internal';
import type {
  Convergence,
  Curve,
  Distribution,
  DistributionUncertainty,
  Interval,
  Result,
} from '@lynden/core';
import {
  convergenceFields,
  convergenceSentence,
  curveColumns,
  defineResult,
  discreteLaw,
  formatPercent,
  formatProbabilities,
  medianSentence,
  normalInterval,
  noUncertainty,
  saved,
  summaryTimes,
  survivalTable,
  type CurveSummary,
  type ResultKind,
  type ResultState,
} from '@lynden/core/internal';
import { curveErrorsField, resampledUncertainty } from '@lynden/bootstrap/internal';
import { efronPetrosianResult, type EfronPetrosianFit } from '../efron-petrosian/result.js';
import { COPULAS, FAMILIES, type CopulaName } from './families.js';

/** Standard errors and intervals need `variance: 'bootstrap'`; without it those methods throw. */
export interface CopulaFit extends Result<'copulaNpmle'>, Convergence, Distribution, DistributionUncertainty {
  readonly copula: 'frank' | 'fgm' | 'clayton';
  readonly theta: number;
  /** Of time and left limit in the population. */
  readonly kendallTau: number;
  /** Whether θ is at an end of its family's range. */
  readonly atBoundary: boolean;
  readonly logLikelihood: number;
  /** Counts θ alone, so it compares families on one sample and nothing else. */
  readonly aic: number;
  /** With `copula: 'best'`, each family's fit. */
  readonly candidates?: Readonly<Record<CopulaFit['copula'], CopulaFit>>;
  readonly support: Float64Array;
  readonly mass: Float64Array;
  /** The law of the left limit in the population. */
  readonly truncation: { readonly leftCdfAt: Curve; readonly leftCdfStandardErrorAt: Curve };
  readonly inclusionProbability: number;
  /** The fit that assumes independence. */
  readonly independent: EfronPetrosianFit;
  readonly standardErrors?: { readonly theta: number };
  /** A normal interval, cut to the family's range. */
  readonly intervals?: { readonly theta: Interval };
  /** Resamples that were not connected or did not converge, and were drawn again. */
  readonly failedReplicates?: number;
}

const familyFields = {
  ...convergenceFields,
  copula: saved.choice(COPULAS),
  theta: saved.number,
  logLikelihood: saved.number,
  inclusionProbability: saved.number,
  mass: saved.numbers,
  limitMass: saved.numbers,
};

const fields = {
  ...familyFields,
  method: saved.choice(['simple', 'full']),
  level: saved.number,
  support: saved.numbers,
  limits: saved.numbers,
  bootstrap: saved.optional(
    saved.object({
      replicates: saved.number,
      failedReplicates: saved.number,
      thetaStandardError: saved.number,
      cdf: curveErrorsField,
      leftCdf: curveErrorsField,
    }),
  ),
  candidates: saved.optional(saved.list(saved.object({ ...familyFields, warnings: saved.warnings }))),
  independent: efronPetrosianResult as saved.Codec<EfronPetrosianFit>,
};

export type State = ResultState<typeof fields>;

export function isAtBoundary({ copula, theta }: Pick<State, 'copula' | 'theta'>): boolean {
  return theta === FAMILIES[copula].lowest || theta === FAMILIES[copula].highest;
}

function build(state: State): Omit<CopulaFit, keyof Result> {
  const { copula, theta, logLikelihood, support, mass, limits, bootstrap, candidates, level } = state;
  const [distribution, leftLaw] = [discreteLaw(support, mass), discreteLaw(limits, state.limitMass)];
  const none = noUncertainty("`variance: 'bootstrap'`");
  const { lowest, highest, at } = FAMILIES[copula];
  const interval = bootstrap && normalInterval(theta, bootstrap.thetaStandardError, level);
  const alone = { ...state, bootstrap: undefined, candidates: undefined };
  return {
    copula,
    theta,
    kendallTau: at(theta).kendallTau(),
    atBoundary: isAtBoundary(state),
    converged: state.converged,
    iterations: state.iterations,
    logLikelihood,
    aic: 2 - 2 * logLikelihood,
    inclusionProbability: state.inclusionProbability,
    candidates:
      candidates &&
      (Object.fromEntries(
        candidates.map((fit) => [fit.copula, copulaResult.create({ ...alone, ...fit })]),
      ) as Record<CopulaName, CopulaFit>),
    independent: state.independent,
    support,
    mass,
    ...distribution,
    ...(bootstrap ? resampledUncertainty(support, distribution.cdfAt, bootstrap.cdf) : none),
    truncation: {
      leftCdfAt: leftLaw.cdfAt,
      leftCdfStandardErrorAt: (bootstrap
        ? resampledUncertainty(limits, leftLaw.cdfAt, bootstrap.leftCdf)
        : none
      ).standardErrorAt,
    },
    standardErrors: bootstrap && { theta: bootstrap.thetaStandardError },
    intervals: interval && {
      theta: { lower: Math.max(interval.lower, lowest), upper: Math.min(interval.upper, highest) },
    },
    failedReplicates: bootstrap?.failedReplicates,
  };
}

export const NAMES = { frank: 'Frank', fgm: 'FGM', clayton: 'Clayton' };

function curveSummary(fit: CopulaFit, { bootstrap, level }: State): CurveSummary {
  return { curve: fit, uncertainty: bootstrap && fit, level };
}

export const copulaResult: ResultKind<CopulaFit, typeof fields, never> = defineResult<
  CopulaFit,
  typeof fields
>({
  kind: 'copulaNpmle',
  fields,
  check(state) {
    for (const { mass, limitMass } of [state, ...(state.candidates ?? [])]) {
      saved.requireLength(state.support.length, { mass });
      saved.requireLength(state.limits.length, { limitMass });
    }
  },
  build,
  report(fit, state) {
    const { bootstrap, level, method } = state;
    const candidates = Object.values(fit.candidates ?? {});
    const times = summaryTimes(state.support);
    const interval = fit.intervals?.theta;
    return {
      title: `Copula NPMLE (${NAMES[fit.copula]}, ${method} algorithm)`,
      body: [
        `n = ${fit.n}. ${convergenceSentence(fit)}\n` +
          `θ = ${formatNumber(fit.theta)}, Kendall's tau ${formatNumber(fit.kendallTau, 3)}. Log-likelihood ${formatNumber(fit.logLikelihood, 8)}; ` +
          `inclusion probability ${formatNumber(fit.inclusionProbability)}.`,
        bootstrap && interval
          ? `Bootstrap, ${counted(bootstrap.replicates, 'replicate')}: θ has standard error ${formatNumber(bootstrap.thetaStandardError)}, ` +
            `${formatPercent(level)} interval ${formatNumber(interval.lower)} to ${formatNumber(interval.upper)}.`
          : "For standard errors, set `variance: 'bootstrap'`.",
        candidates.length > 0 && {
          family: candidates.map(({ copula }) => NAMES[copula]),
          θ: candidates.map(({ theta }) => formatNumber(theta)),
          "Kendall's tau": candidates.map(({ kendallTau }) => kendallTau.toFixed(3)),
          AIC: candidates.map(({ aic }) => aic.toFixed(2)),
        },
        {
          ...survivalTable(curveSummary(fit, state), times),
          'if independent': formatProbabilities(fit.independent.survivalAt(times)),
        },
        medianSentence(curveSummary(fit, state)),
      ],
    };
  },
  tidy: (fit, state) => ({
    time: state.support,
    mass: state.mass,
    ...curveColumns(curveSummary(fit, state), state.support),
    independentSurvival: fit.independent.survivalAt(state.support),
  }),
});
