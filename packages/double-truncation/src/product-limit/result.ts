import { counted } from '@lynden/frame/internal';
import type { Curve, CurveInterval, Distribution, DistributionUncertainty, Result } from '@lynden/core';
import {
  complement,
  countsBefore,
  curveColumns,
  defineResult,
  formatTime,
  hazardJumps,
  headSums,
  invertLimits,
  lazily,
  medianSentence,
  probabilityInterval,
  saved,
  stepCurve,
  stepDistribution,
  sum,
  summaryTimes,
  survivalTable,
  toPoints,
  type ResultState,
} from '@lynden/core/internal';
import { productLimitLevels } from './risk-table.js';

export const INTERVALS = ['log', 'logLog', 'plain', 'arcsine'] as const;

/** Past the last time, curves keep their last value. Standard errors are Greenwood's. */
export interface ProductLimitFit extends Result<'productLimit'>, Distribution, DistributionUncertainty {
  /** The distinct exit times, ascending, those of censored rows included. */
  readonly support: Float64Array;
  /** The drop in survival at each. The masses sum to less than one if the last time is censored. */
  readonly mass: Float64Array;
  readonly atRisk: Float64Array;
  readonly events: Float64Array;
  readonly censored: Float64Array;
  /** Nelson-Aalen; under right truncation, the sum of each mass over the probability of surviving to it. */
  readonly cumulativeHazardAt: Curve;
  /** The size of the risk set, which can rise as well as fall. */
  readonly atRiskAt: Curve;
}

const fields = {
  side: saved.choice(['left', 'right']),
  entryAtRisk: saved.boolean,
  startTime: saved.optional(saved.number),
  interval: saved.choice(INTERVALS),
  level: saved.number,
  support: saved.numbers,
  events: saved.numbers,
  censored: saved.numbers,
  spared: saved.numbers,
  /** The distinct truncation limits, and the weight at each. */
  limits: saved.numbers,
  limitCounts: saved.numbers,
};

type State = ResultState<typeof fields>;

/** Those who have joined the risk set less those who have left it. */
function riskSetCurve({ side, entryAtRisk, support, events, censored, limits, limitCounts }: State): Curve {
  const totals = lazily(() => ({
    exits: headSums(events.map((count, j) => count + censored[j])),
    limits: headSums(limitCounts),
  }));
  return (times) => {
    const points = toPoints(times);
    const exits = countsBefore(support, side === 'left' ? '<' : '<=', points);
    const passed = countsBefore(limits, side === 'left' && entryAtRisk ? '<=' : '<', points);
    return points.map((_, i) => {
      const [first, second] = [totals().limits[passed[i]], totals().exits[exits[i]]];
      const size = Math.abs(first - second);
      // Fractional weights summed in two orders differ by rounding.
      return size > 1e-14 * first ? size : 0;
    });
  };
}

function build(state: State): Omit<ProductLimitFit, keyof Result> {
  const { side, support, events, censored, spared, interval, level } = state;
  const { cdf, survival, standardError, mass } = productLimitLevels(state, side);
  const atRisk = events.map((count, j) => count + spared[j]);
  const distribution = stepDistribution(
    support,
    () => cdf,
    () => survival,
  );
  const standardErrorAt = stepCurve(support, () => standardError);
  const survivalIntervalAt: CurveInterval = (times) =>
    probabilityInterval(distribution.survivalAt(times), standardErrorAt(times), interval, level);
  const cdfIntervalAt: CurveInterval = (times) => complement(survivalIntervalAt(times));
  // Under right truncation d/r is the hazard in reversed time, which is not what anyone means by a hazard.
  const hazard = (): Float64Array =>
    side === 'left' ? events.map((count, j) => count / atRisk[j]) : hazardJumps(mass);
  return {
    support,
    mass,
    atRisk,
    events,
    censored,
    ...distribution,
    standardErrorAt,
    survivalIntervalAt,
    cdfIntervalAt,
    // That the last few at risk all had the event sets no upper limit on a quantile, though the limits of survival close to zero.
    quantileInterval: invertLimits(support, (times) => {
      const { lower, upper } = cdfIntervalAt(times);
      const surviving = distribution.survivalAt(times);
      return { lower: lower.map((limit, i) => (side === 'left' && surviving[i] === 0 ? 0 : limit)), upper };
    }),
    cumulativeHazardAt: stepCurve(
      support,
      lazily(() => headSums(hazard())),
    ),
    atRiskAt: riskSetCurve(state),
  };
}

function conditionSentence({ side, limits, startTime = -Infinity }: State): string | false {
  const earliest = Math.max(side === 'left' ? limits[0] : -Infinity, startTime);
  const conditions = [
    Number.isFinite(earliest) && `survival to ${formatTime(earliest)}`,
    side === 'right' &&
      Number.isFinite(limits.at(-1)) &&
      `a time of at most ${formatTime(limits[limits.length - 1])}`,
  ].filter(Boolean);
  return conditions.length > 0 && `The curve is conditional on ${conditions.join(' and on ')}.`;
}

export const productLimitResult = defineResult<ProductLimitFit, typeof fields>({
  kind: 'productLimit',
  fields,
  check({ support, events, censored, spared, limits, limitCounts }) {
    saved.requireLength(Math.max(support.length, 1), { support, events, censored, spared });
    saved.requireLength(Math.max(limits.length, 1), { limits, limitCounts });
  },
  build,
  report(fit, state) {
    const summary = { curve: fit, uncertainty: fit, level: state.level };
    const times = summaryTimes(state.support);
    const name =
      state.side === 'right'
        ? 'Lynden-Bell'
        : state.limits.some(Number.isFinite)
          ? 'Kaplan-Meier with delayed entry'
          : 'Kaplan-Meier';
    return {
      title: `Product-limit estimate (${name})`,
      body: [
        `n = ${fit.n}, ${counted(sum(state.events), 'event')}. Standard errors: Greenwood. Intervals: ${state.interval}, on survival.`,
        survivalTable(summary, times, { 'at risk': fit.atRiskAt(times) }),
        medianSentence(summary),
        conditionSentence(state),
      ],
    };
  },
  tidy: (fit, { support, events, censored, level }) => ({
    time: support,
    atRisk: fit.atRisk,
    events,
    censored,
    mass: fit.mass,
    ...curveColumns({ curve: fit, uncertainty: fit, level }, support),
  }),
});
