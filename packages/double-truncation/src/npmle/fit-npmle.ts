// From checked rows to the NPMLE, with the existence check and the warnings that every user of it must pass on.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, formatNumber, option, type Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { formatTime, notConverged, type Stopping } from '@lynden/core/internal';
import { componentsOf, describeRange, notIdentifiable, partition } from '../identifiability/parts.js';
import { readWindows, type Windows } from '../windows.js';
import { maximizeLikelihood, type Maximum } from './maximize.js';
import { indexWindows, type WindowIndex } from './window-index.js';

export const restrictOption = option
  .choice('what to do when no NPMLE exists: refuse, or fit the largest linked part of the data', [
    'none',
    'largestComponent',
  ])
  .default('none');

export const NPMLE_STOPPING: Stopping = { tolerance: 1e-9, maxIterations: 500 };

export interface Npmle extends Maximum {
  /** The rows that remain, and their columns. */
  readonly rows: Rows;
  readonly windows: Windows;
  readonly index: WindowIndex;
}

export interface NpmleOptions extends WindowOptions, Stopping {
  /** Undefined where the caller has no such option, so that the error does not advise it. */
  readonly restrict?: 'none' | 'largestComponent';
}

function connectedSample(rows: Rows, options: NpmleOptions, warnings: Warning[]): Omit<Npmle, keyof Maximum> {
  const windows = readWindows(rows, options);
  const index = indexWindows(windows);
  const components = componentsOf(index);
  if (components.count === 1) return { rows, windows, index };

  const { parts, largest, partOfRow } = partition(index, components, rows.count);
  const main = parts[largest];
  if (main.from === main.to) {
    throw notIdentifiable(
      parts,
      'The largest component holds a single time, so more rows or wider windows are needed.',
    );
  }
  if (options.restrict !== 'largestComponent') {
    const wayOn = options.restrict
      ? "Set `restrict: 'largestComponent'`"
      : 'Keep only the `largestComponentRows` of `checkIdentifiability`';
    throw notIdentifiable(
      parts,
      `${wayOn} to estimate the distribution within that range, or assume a law for the limits with \`semiparametricTruncation\`.`,
    );
  }
  const kept = rows.without((i) => partOfRow[i] !== largest && partOfRow[i] >= 0);
  warnings.push({
    code: 'RESTRICTED',
    message:
      `No unique NPMLE exists for all the data, so ${counted(rows.count - kept.count, 'row')} outside the largest ` +
      `component had to be left out. The estimate is conditional on ${describeRange(main)}.`,
  });
  return connectedSample(kept, options, warnings);
}

/** @throws LyndenError `NOT_IDENTIFIABLE` where no NPMLE exists; the iteration itself would seem to converge. */
export function fitNpmle(rows: Rows, options: NpmleOptions, warnings: Warning[]): Npmle {
  const sample = connectedSample(rows, options, warnings);
  const { support } = sample.index;
  const maximum = maximizeLikelihood(sample.index, options);
  const { residual } = maximum.likelihood;
  if (Number.isNaN(residual)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The masses span too many orders of magnitude to be summed. Check the weights.',
    );
  }
  if (!maximum.converged) {
    warnings.push(notConverged(maximum, options.maxIterations, `residual ${formatNumber(residual, 2)}`));
  }
  if (support.length === 1) {
    const message = `Every time is ${formatTime(support[0])}, so all mass lies there and a standard error of zero means nothing.`;
    warnings.push({ code: 'SINGLE_TIME', message });
  }
  return { ...sample, ...maximum };
}

/** The NPMLE of a simulated sample, or undefined where it has none. */
export function npmleOf(windows: Windows): Omit<Npmle, 'rows'> | undefined {
  const index = indexWindows(windows);
  if (componentsOf(index).count > 1) return undefined;
  const maximum = maximizeLikelihood(index, NPMLE_STOPPING);
  return maximum.converged ? { windows, index, ...maximum } : undefined;
}
