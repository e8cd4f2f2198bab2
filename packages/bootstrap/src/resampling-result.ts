import { counted } from '@lynden/frame/internal';
import type { Interval, Result } from '@lynden/core';
import { defineResult, intervalColumns, saved, type ResultKind } from '@lynden/core/internal';

type Keyed<Name extends string, Value> = Readonly<Record<Name, Value>>;

/** The result of `bootstrap` or `jackknife`, keyed like the statistic's value. `n` counts rows or subjects. */
export interface Resampled<Name extends string = string> extends Result<'bootstrap' | 'jackknife'> {
  /** The statistic on the original data. */
  readonly estimates: Keyed<Name, number>;
  readonly standardErrors: Keyed<Name, number>;
  /** The estimated bias. It is not subtracted from `estimates`. */
  readonly bias: Keyed<Name, number>;
  readonly intervals: Keyed<Name, Interval>;
  /** The statistic in each replicate that did not fail. */
  readonly draws: Keyed<Name, Float64Array>;
  /** How many replicates threw or gave a number that is not finite. */
  readonly failedReplicates: number;
}

const fields = {
  /** The scheme and the kind of interval, in words. */
  method: saved.text,
  level: saved.number,
  estimates: saved.record(saved.number),
  standardErrors: saved.record(saved.number),
  bias: saved.record(saved.number),
  intervals: saved.record(saved.interval),
  draws: saved.record(saved.numbers),
  failedReplicates: saved.number,
};

function mainTable({ estimates, bias, standardErrors, intervals }: Resampled) {
  const name = Object.keys(estimates);
  return {
    name,
    estimate: name.map((key) => estimates[key]),
    bias: name.map((key) => bias[key]),
    standardError: name.map((key) => standardErrors[key]),
    lower: name.map((key) => intervals[key].lower),
    upper: name.map((key) => intervals[key].upper),
  };
}

export function resamplingResult(
  kind: Resampled['kind'],
  title: string,
): ResultKind<Resampled, typeof fields, never> {
  return defineResult<Resampled, typeof fields>({
    kind,
    fields,
    check({ estimates, standardErrors, bias, intervals, draws }) {
      const parts = [standardErrors, bias, intervals, draws];
      const lacking = Object.keys(estimates).find((name) => parts.some((part) => !Object.hasOwn(part, name)));
      if (lacking !== undefined) throw saved.damaged(`some results for "${lacking}" are absent`);
    },
    build: ({ estimates, standardErrors, bias, intervals, draws, failedReplicates }) => ({
      estimates,
      standardErrors,
      bias,
      intervals,
      draws,
      failedReplicates,
    }),
    report(fit, { method, level }) {
      const { name, estimate, bias, standardError, ...limits } = mainTable(fit);
      return {
        title,
        body: [
          `n = ${fit.n}; ${method}; ${counted(fit.failedReplicates, 'failed replicate')}.`,
          { name, estimate, bias, 'std. error': standardError, ...intervalColumns(limits, level) },
        ],
      };
    },
    tidy: mainTable,
  });
}
