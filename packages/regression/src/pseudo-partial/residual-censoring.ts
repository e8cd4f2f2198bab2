// The second type of censoring in Tsai (2009, section 3.3): follow-up after entry is censored, with survival G. Given
// its exit T, a row's entry v has the measure w(v)·G(T − v)·dv if it is an event, and w(v) times the jump of G at T − v
// if it is censored. That follows from the density h3; the paper's next formulas have the two cases swapped.
import { LyndenError } from '@lynden/frame';
import { countsBefore, sortValues } from '@lynden/core/internal';
import { logWeightOf, relativeSlopeOf } from './bias.js';
import type { BiasedSample, Weighting } from './sample.js';

/** The Kaplan–Meier law of residual censoring: `mass` at each of `times`, and `beyond[j]` from jump j on. */
function censoringLaw(
  residual: Float64Array,
  event: Uint8Array,
  slack: number,
): { times: Float64Array; mass: number[]; beyond: number[] } {
  const { sorted, order } = sortValues(residual);
  const [times, mass, beyond]: number[][] = [[], [], [1]];
  for (let from = 0, to = 0; from < sorted.length; from = to) {
    let censored = 0;
    for (; to < sorted.length && sorted[to] <= sorted[from] + slack; to++) censored += 1 - event[order[to]];
    if (censored === 0) continue;
    const [survival, atRisk] = [beyond[times.length], sorted.length - from];
    times.push(sorted[from]);
    mass.push((survival * censored) / atRisk);
    beyond.push((survival * (atRisk - censored)) / atRisk);
  }
  return { times: Float64Array.from(times), mass, beyond };
}

/** The share of each row's measure at or before each event time. A pass costs O(n·(K + J)) for J censoring times. */
export function residualShares(
  { time, event, bias, parameter }: BiasedSample,
  residual: Float64Array,
  times: Float64Array,
): Weighting['shares'] {
  // Residuals are our own differences, and their rounding must not break the ties that the data have.
  const slack = 16 * Number.EPSILON * time[0];
  const { times: censorings, mass, beyond } = censoringLaw(residual, event, slack);
  const [logWeight, relativeSlope] = [logWeightOf(bias), relativeSlopeOf(bias)];
  const logWhole = time.map((exit, i) => logWeight(exit, parameter[i]));
  const relativeWeight = (at: number, i: number): number =>
    Math.exp(logWeight(at, parameter[i]) - logWhole[i]);
  /** Entry moves up from zero, and so passes the jumps of G from the last that is within reach. */
  const reach = countsBefore(
    censorings,
    '<=',
    time.map((exit) => exit + slack),
  );

  function startPass(): (row: number, until: number) => number {
    const remaining = reach.slice();
    const passed = new Float64Array(time.length);
    return (i, until) => {
      let [j, sum] = [remaining[i], passed[i]];
      for (; j > 0 && time[i] - censorings[j - 1] <= until + slack; j--) {
        const entry = time[i] - censorings[j - 1];
        const at = entry > slack ? entry : 0;
        sum += mass[j - 1] * (event[i] ? relativeWeight(at, i) : relativeSlope(at, parameter[i], time[i]));
      }
      remaining[i] = j;
      passed[i] = sum;
      // For an event, integration by parts.
      return event[i] ? beyond[j] * relativeWeight(until, i) - sum : sum;
    };
  }
  const wholeOf = startPass();
  // Infinity marks a row that is at risk from the start: its W is whole at zero, or has an infinite slope there.
  const wholes = time.map((exit, i) => {
    const whole = relativeWeight(0, i) === 1 ? Infinity : wholeOf(i, exit);
    // An entry of zero, where the slope may vanish, is the limit of small ones.
    return whole === 0 && residual[i] >= exit - slack ? Infinity : whole;
  });
  if (!wholes.every((whole) => whole > 0)) {
    throw new LyndenError(
      'INVALID_DATA',
      `A row that left at ${time[wholes.findIndex((whole) => !(whole > 0))]} has no possible entry time under \`bias\`. Check that W rises at the entry times in \`left\`.`,
    );
  }
  return () => {
    const measure = startPass();
    return (i, step) => (wholes[i] === Infinity ? 1 : Math.max(measure(i, times[step]) / wholes[i], 0));
  };
}
