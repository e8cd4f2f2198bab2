import type { Coding } from '@lynden/frame/internal';
import { normalCdf, normalCriticalValue } from '../numerics/special.js';
import type { Interval } from './curves.js';
import { formatPValueCell, intervalColumns, type ReportTable } from './report.js';
import * as saved from './saved.js';

export type ByTerm<Value = number> = Readonly<Record<string, Value>>;

/** Estimated parameters. A method without a variance, or without p-values, leaves those fields out. */
export interface Coefficients {
  readonly terms: readonly string[];
  readonly coefficients: ByTerm;
  readonly standardErrors?: ByTerm;
  readonly intervals?: ByTerm<Interval>;
  readonly pValues?: ByTerm;
  /** Rows and columns in the order of `terms`. */
  readonly covariance?: readonly (readonly number[])[];
}

/** For a result's `fields`: the state is the public form, so that `--json` shows it as it is. */
export const coefficientFields = {
  terms: saved.list(saved.text),
  coefficients: saved.record(saved.number),
  standardErrors: saved.optional(saved.record(saved.number)),
  intervals: saved.optional(saved.record(saved.interval)),
  pValues: saved.optional(saved.record(saved.number)),
  covariance: saved.optional(saved.list(saved.list(saved.number))),
};

export const codingField: saved.Codec<Coding> = saved.object({
  variables: saved.list(saved.object({ column: saved.text, levels: saved.optional(saved.list(saved.text)) })),
  terms: saved.list(
    saved.object({
      name: saved.text,
      effect: saved.text,
      parts: saved.list(saved.object({ column: saved.text, level: saved.optional(saved.text) })),
    }),
  ),
});

/** Picks the coefficient fields out of a state. */
export function coefficientsOf({
  terms,
  coefficients,
  standardErrors,
  intervals,
  pValues,
  covariance,
}: Coefficients): Coefficients {
  return { terms, coefficients, standardErrors, intervals, pValues, covariance };
}

export function keyed<Value>(names: readonly string[], valueAt: (k: number) => Value): Record<string, Value> {
  return Object.fromEntries(names.map((name, k) => [name, valueAt(k)]));
}

export function normalInterval(estimate: number, standardError: number, level: number): Interval {
  const margin = normalCriticalValue(level) * standardError;
  return { lower: estimate - margin, upper: estimate + margin };
}

/** Normal intervals and two-sided tests of zero, where there is a covariance. */
export function waldCoefficients(
  terms: readonly string[],
  estimates: ArrayLike<number>,
  covariance: readonly ArrayLike<number>[] | undefined,
  level: number,
): Coefficients {
  const coefficients = keyed(terms, (k) => estimates[k]);
  if (!covariance) return { terms, coefficients };
  const errors = terms.map((_, k) => Math.sqrt(covariance[k][k]));
  return {
    terms,
    coefficients,
    standardErrors: keyed(terms, (k) => errors[k]),
    intervals: keyed(terms, (k) => normalInterval(estimates[k], errors[k], level)),
    pValues: keyed(terms, (k) => 2 * normalCdf(-Math.abs(estimates[k] / errors[k]))),
    covariance: covariance.map((row) => Array.from(row)),
  };
}

/** The columns of `tidy()`. */
export function coefficientColumns({
  terms,
  coefficients,
  standardErrors,
  intervals,
  pValues,
}: Coefficients): Record<string, readonly (string | number)[]> {
  return {
    term: terms,
    estimate: terms.map((term) => coefficients[term]),
    ...(standardErrors && { standardError: terms.map((term) => standardErrors[term]) }),
    ...(intervals && {
      lower: terms.map((term) => intervals[term].lower),
      upper: terms.map((term) => intervals[term].upper),
    }),
    ...(pValues && { pValue: terms.map((term) => pValues[term]) }),
  };
}

/** The table of a summary. With `ratio`, such as "hazard ratio", the limits are those of exp(coefficient). */
export function coefficientTable(fit: Coefficients, level: number, ratio?: string): ReportTable {
  const { term, estimate, standardError, lower, upper, pValue } = coefficientColumns(fit) as Record<
    string,
    number[]
  >;
  const scaled = (values: number[]): number[] => (ratio ? values.map(Math.exp) : values);
  return {
    term,
    estimate,
    ...(standardError && { 'std. error': standardError }),
    ...(ratio && { [ratio]: scaled(estimate) }),
    ...(lower && intervalColumns({ lower: scaled(lower), upper: scaled(upper) }, level)),
    ...(pValue && { p: pValue.map(formatPValueCell) }),
  };
}
