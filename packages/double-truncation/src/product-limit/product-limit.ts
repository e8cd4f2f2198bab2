import { LyndenError, type Warning } from '@lynden/frame';
import { counted, option, type Checked, type Rows } from '@lynden/frame/internal';
import type { CommonOptions, EventOptions, GroupableEstimator, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  eventOptions,
  levelOption,
  rankValues,
  sum,
  totalsByRank,
  windowOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import {
  isSample,
  limitedSides,
  readWindows,
  refuseCensoredUnderRightLimits,
  withoutZeroWeights,
  type Windows,
} from '../windows.js';
import { INTERVALS, productLimitResult, type ProductLimitFit } from './result.js';
import { riskTable, type OneSided } from './risk-table.js';

export interface ProductLimitOptions extends WindowOptions, EventOptions, CommonOptions {
  /** A row is at risk on (left, time] by default, as in R's survival; true makes that [left, time]. */
  readonly entryAtRisk?: boolean;
  /** Conditions on surviving past this time; rows that end at or before it are left out. */
  readonly startTime?: number;
  /** A transform of survival, 'log' by default. */
  readonly interval?: 'log' | 'logLog' | 'plain' | 'arcsine';
  /** The confidence level, 0.95 by default. */
  readonly level?: number;
}

export const productLimitOptions = {
  ...windowOptions,
  ...eventOptions,
  entryAtRisk: option.flag('count a row as at risk at its left limit').default(false),
  startTime: option.number('condition on surviving past this time'),
  interval: option.choice('the kind of interval for survival', INTERVALS).default('log'),
  level: levelOption,
} satisfies DefinitionsOf<ProductLimitOptions>;

type Settings = Checked<typeof productLimitOptions>;

/** Leaves out the rows that end by `startTime`, and those that are never at risk. */
function rowsAtRisk(
  rows: Rows,
  { time, left, weights }: Windows,
  options: Settings,
  warnings: Warning[],
): Rows {
  const { startTime = -Infinity, entryAtRisk } = options;
  const endsEarly = (i: number): boolean => time[i] <= startTime;
  const isInstant = (i: number): boolean => !entryAtRisk && left[i] === time[i];
  const instants = time.reduce(
    (count, _, i) => count + Number(isInstant(i) && !endsEarly(i) && weights[i] > 0),
    0,
  );
  if (instants > 0) {
    warnings.push({
      code: 'NEVER_AT_RISK',
      message:
        `Left out ${counted(instants, 'row')} whose time equals the left limit: a row is at risk only after it enters. ` +
        'Set `entryAtRisk: true` to count a row from the moment of entry.',
    });
  }
  const kept = rows.without((i) => weights[i] > 0 && (endsEarly(i) || isInstant(i)));
  if (kept === rows || isSample(kept.weights(options.weights))) return kept;
  throw new LyndenError(
    'INVALID_DATA',
    instants > 0
      ? 'Fewer than two rows are ever at risk: the time of the others equals their left limit. Set `entryAtRisk: true` to count them.'
      : `Fewer than two rows last beyond ${startTime}. Choose an earlier \`startTime\`.`,
  );
}

function warnOfThinRiskSets(
  { support, events, spared, unwatched }: ReturnType<typeof riskTable>,
  side: OneSided['side'],
  warnings: Warning[],
): void {
  const lastEvent = events.findLastIndex((count) => count > 0);
  if (lastEvent < 0)
    warnings.push({
      code: 'NO_EVENTS',
      message: 'No row has an event, so survival stays at one. Check the coding of `event`.',
    });
  if (side === 'right') {
    const j = spared.findLastIndex((count) => count === 0);
    if (j === 0) return;
    warnings.push({
      code: 'CURVE_COLLAPSES',
      message:
        `No row with a time before ${support[j]} has a right limit that reaches it, so the cdf is zero before ${support[j]} ` +
        `and the earlier rows count for nothing. Set \`startTime: ${support[j - 1]}\` to estimate what the data can support.`,
    });
    return;
  }
  const isWipedOut = (count: number, j: number): boolean => count === 0 && j < support.length - 1;
  const collapse = spared.findIndex(isWipedOut);
  const gaps = unwatched.filter((j) => j < lastEvent);
  const advice = `Set \`startTime: ${support[Math.max(spared.findLastIndex(isWipedOut), gaps.at(-1) ?? -1)]}\` or later to estimate survival from there on.`;
  if (collapse >= 0) {
    warnings.push({
      code: 'CURVE_COLLAPSES',
      message: `Everyone at risk at time ${support[collapse]} has the event then, so survival drops to zero and all later rows count for nothing. ${advice}`,
    });
  }
  if (gaps.length > 0) {
    const others = gaps.length > 1 ? ` (${counted(gaps.length, 'such gap')} in all)` : '';
    warnings.push({
      code: 'EMPTY_RISK_SET',
      message: `The risk set is empty just after time ${support[gaps[0]]}${others}, and the curve assumes that no event happens while nobody is watched. ${advice}`,
    });
  }
}

export const productLimitEstimator = defineEstimator({
  name: 'productLimit',
  description: 'Kaplan-Meier with delayed entry, or Lynden-Bell under right truncation',
  options: productLimitOptions,
  groupable: true,
  result: productLimitResult,
  fit(allRows, options, warnings) {
    const { entryAtRisk, startTime, interval, level } = options;
    const all = readWindows(allRows, options);
    const { hasLeft, hasRight } = limitedSides(all);
    if (hasLeft && hasRight) {
      throw new LyndenError(
        'INVALID_OPTION',
        'The product-limit estimate takes one limit, but `left` and `right` both have finite values. ' +
          'Use `efronPetrosian` for double truncation, or leave out a limit that excludes nobody.',
      );
    }
    refuseCensoredUnderRightLimits(
      allRows,
      all,
      allRows.events(options.event, options.eventValue),
      options.event,
    );
    if (entryAtRisk && !hasLeft)
      warnings.push({
        code: 'UNUSED_OPTION',
        message: '`entryAtRisk` has no effect without finite left limits.',
      });
    const rows = rowsAtRisk(allRows, all, options, warnings);
    const windows = withoutZeroWeights(rows === allRows ? all : readWindows(rows, options));
    const { time, weights, positions } = windows;
    const side = hasRight ? 'right' : 'left';
    const status = rows.events(options.event, options.eventValue);
    const table = riskTable({
      side,
      time,
      limit: windows[side],
      events: Uint8Array.from(positions, (i) => status[i]),
      weights,
      entryAtRisk,
    });
    warnOfThinRiskSets(table, side, warnings);
    const { support, events, censored, spared } = table;
    const { distinct: limits, rank } = rankValues(windows[side]);
    const limitCounts = totalsByRank(rank, weights, limits.length);
    const settings = { side, entryAtRisk, startTime, interval, level } as const;
    return productLimitResult.create({
      n: sum(weights),
      warnings,
      droppedRows: rows.dropped,
      ...settings,
      support,
      events,
      censored,
      spared,
      limits,
      limitCounts,
    });
  },
});

/**
 * The NPMLE under one-sided truncation, in closed form: Kaplan-Meier with delayed entry, which estimates the law
 * given survival to the first entry, or Lynden-Bell under right truncation, which estimates it given a time no
 * later than the largest limit. Costs O(n).
 *
 * @example
 * const fit = await productLimit(cohort, { time: 'ageAtExit', left: 'ageAtEntry', event: 'died', group: 'sex' });
 * fit.groups.male.survivalAt([900, 1000]);
 */
export const productLimit: GroupableEstimator<ProductLimitOptions, ProductLimitFit> =
  productLimitEstimator.run;
