import { LyndenError, type CovariateOptions, type Warning } from '@lynden/frame';
import { counted, invalidOption, readCovariates, shown, type Rows } from '@lynden/frame/internal';
import { indicesWhere } from '@lynden/core/internal';
import { standardize, type Design } from '../coefficients/design.js';
import { readCohort } from '../cox/read-cohort.js';
import type { PartDesigns } from './comparators.js';
import { withoutAliased } from '../coefficients/logistic.js';
import type { CureSettings } from './options.js';
import { curedRows, cureSample, OUTCOME, type CureSample } from './sample.js';

function requireWithinCureTime(rows: Rows, options: CureSettings, cureTime: number): void {
  const [time, left] = [rows.numbers(options.time), rows.limits(options.left, -Infinity)];
  const event = rows.events(options.event, options.eventValue);
  rows.refuse(
    (i) => event[i] === 1 && time[i] >= cureTime,
    (i) =>
      `the event at ${time[i]} (column ${shown(options.time)}) is not before the \`cureTime\` of ${cureTime}`,
    'Whoever reaches that time is cured and can have no event. Raise `cureTime`, or code such rows as having none.',
  );
  rows.refuse(
    (i) => left[i] >= cureTime,
    (i) =>
      `the entry at ${left[i]}${typeof options.left === 'string' ? ` (column ${shown(options.left)})` : ''} is not before the \`cureTime\` of ${cureTime}`,
    'Such a row was never at risk. Remove it, or raise `cureTime`.',
  );
}

function requireBothOutcomes(sample: CureSample): void {
  const { times, cureTime, tailStart, lastEvent } = sample;
  if (times.length === 0)
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `No event is at or before the \`tailStart\` of ${tailStart}, so the hazard cannot be estimated. Raise it.`,
    );
  if (curedRows(sample).length > 0) return;
  throw new LyndenError(
    'NOT_IDENTIFIABLE',
    `No row is seen to be cured: none is followed ${cureTime === undefined ? `beyond the last event, at ${lastEvent}` : `to the \`cureTime\` of ${cureTime}`}. ` +
      'So the cured share cannot be estimated. Check `cureTime`, or use `cox`.',
  );
}

function warnOfTail(
  { time, left, outcome, entryStage, tailStart = Infinity }: CureSample,
  warnings: Warning[],
): void {
  const { length } = indicesWhere(
    time.length,
    (i) =>
      (entryStage[i] >= 0 && left[i] > tailStart) || (outcome[i] === OUTCOME.censored && time[i] > tailStart),
  );
  if (length === 0) return;
  warnings.push({
    code: 'ROWS_IN_TAIL',
    message: `Entry or censoring comes after \`tailStart\` in ${counted(length, 'row')}. No hazard is estimated there, so it counts as at \`tailStart\`. If there are many such rows, raise it.`,
  });
}

function warnOfLateEntries({ entryStage, lastEvent }: CureSample, warnings: Warning[]): void {
  const { length } = entryStage.filter((stage) => stage < 0);
  if (length === 0) return;
  warnings.push({
    code: 'ENTRY_AFTER_LAST_EVENT',
    message: `Entry comes after the last event, at ${lastEvent}, in ${counted(length, 'row')}. Without a \`cureTime\` such a row is cured for certain, and has no effect on the fit.`,
  });
}

export function readSample(
  given: Rows,
  options: CureSettings,
  warnings: Warning[],
): { rows: Rows; sample: CureSample } {
  const { cureTime, tailStart } = options;
  if (tailStart !== undefined && cureTime !== undefined && tailStart >= cureTime)
    throw invalidOption('tailStart', `below the \`cureTime\` of ${cureTime}`, tailStart);
  if (cureTime !== undefined) requireWithinCureTime(given, options, cureTime);
  const noEvents = (): LyndenError =>
    new LyndenError(
      'NOT_IDENTIFIABLE',
      'No row has an event after its entry, so there is nothing to fit. Check `event`.',
    );
  if (!given.events(options.event, options.eventValue).includes(1)) throw noEvents();
  const all = readCohort(given, { ...options, entryAtRisk: true }, warnings);
  // A row is seen only if its event comes strictly after its entry.
  const rows = given.without((i) => all.event[i] === 1 && all.left?.[i] === all.time[i]);
  if (rows.count < given.count) {
    const message = `Left out ${counted(given.count - rows.count, 'row')} whose event is at the entry time.`;
    warnings.push({ code: 'NEVER_AT_RISK', message });
  }
  const event = rows === given ? all.event : rows.events(options.event, options.eventValue);
  if (!event.includes(1)) throw noEvents();
  const [time, left] = [rows.numbers(options.time), rows.limits(options.left, -Infinity)];
  const sample = cureSample({ time, left, event, cureTime, tailStart });
  requireBothOutcomes(sample);
  warnOfTail(sample, warnings);
  warnOfLateEntries(sample, warnings);
  return { rows, sample };
}

/** The entries of `incidence` and `latency`. */
export interface PartEffects {
  readonly incidence: readonly string[];
  readonly latency: readonly string[];
}

export const columnsOf = (effects: readonly string[]): string[] => [
  ...new Set(effects.flatMap((effect) => effect.split(':'))),
];

/** One of several lists of covariates, with the entries of `reference` and `factors` that concern it. */
export function factorOptionsFor(
  covariates: readonly string[],
  { reference = {}, factors = [] }: CovariateOptions,
): CovariateOptions {
  const used = columnsOf(covariates);
  return {
    covariates,
    reference: Object.fromEntries(Object.entries(reference).filter(([column]) => used.includes(column))),
    factors: factors.filter((column) => used.includes(column)),
  };
}

/** Checks `reference` and `factors` against both parts together, and returns a reader of any of their covariates. */
export function designReader(rows: Rows, options: CureSettings): (effects: PartEffects) => PartDesigns {
  const { incidence = [], latency = [], reference = {}, factors = [] } = options;
  for (const [name, effects] of Object.entries({ incidence, latency })) {
    const repeated = effects.find((effect, k) => effects.indexOf(effect) < k);
    if (repeated !== undefined)
      throw new LyndenError('INVALID_OPTION', `\`${name}\` repeats ${shown(repeated)}. Name each once.`);
  }
  readCovariates(rows, { covariates: columnsOf([...incidence, ...latency]), reference, factors });
  function read(covariates: readonly string[]): Design {
    const { coding, columns } = readCovariates(rows, factorOptionsFor(covariates, options));
    return withoutAliased(standardize(coding, columns));
  }
  return (effects) => ({ incidence: read(effects.incidence), latency: read(effects.latency) });
}
