import type { Data } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import type { CommonOptions, Result, WindowOptions } from '@lynden/core';
import {
  defineEstimator,
  defineResult,
  formatTime,
  RangeSums,
  saved,
  sum,
  totalsByRank,
  windowOptions,
  type DefinitionsOf,
} from '@lynden/core/internal';
import { indexWindows, type WindowIndex } from '../npmle/window-index.js';
import { readWindows } from '../windows.js';
import { componentsOf, describeSplit, largestPart, partition } from './parts.js';

export interface IdentifiabilityOptions extends WindowOptions, CommonOptions {}

export interface Identifiability extends Result<'checkIdentifiability'> {
  /** Whether the NPMLE exists and is unique. */
  readonly identifiable: boolean;
  readonly componentCount: number;
  /** Each row's component, numbered from 0 in order of time; −1 for a row that was dropped or has weight zero. */
  readonly component: readonly number[];
  /** The number of rows in the component of greatest weight. */
  readonly largestComponentSize: number;
  /** Their indices, from 0. */
  readonly largestComponentRows: readonly number[];
  /** Indices of the rows whose window holds no other row's time, or whose time lies in no other row's window. */
  readonly failsCountCondition: readonly number[];
}

/** Positions of the rows that fail the count condition, which is necessary for an NPMLE but not sufficient. */
function isolatedRows({ support, point, start, end, weights, row }: WindowIndex): number[] {
  // A row of frequency two is two rows, each in the other's window; a fractional row is still one.
  const copies = weights.map((weight) => (weight > 1 ? 2 : 1));
  const sums = new RangeSums(support.length);
  const timesHeld = sums
    .load(totalsByRank(point, copies, support.length))
    .collect(start, end, new Float64Array(copies.length));
  const windowsHolding = sums.spread(start, end, copies, new Float64Array(support.length));
  return Array.from(row.filter((_, i) => timesHeld[i] === 1 || windowsHolding[point[i]] === 1).sort());
}

const fields = {
  identifiable: saved.boolean,
  components: saved.list(
    saved.object({ from: saved.number, to: saved.number, rows: saved.number, weight: saved.number }),
  ),
  component: saved.list(saved.number),
  failsCountCondition: saved.list(saved.number),
};

const MOST_LISTED = 15;

const result = defineResult<Identifiability, typeof fields>({
  kind: 'checkIdentifiability',
  fields,
  check({ components }) {
    if (components.length === 0) throw saved.damaged('it has no components');
  },
  build({ identifiable, components, component, failsCountCondition }) {
    const largest = largestPart(components);
    return {
      identifiable,
      componentCount: components.length,
      largestComponentSize: components[largest].rows,
      failsCountCondition,
      get component() {
        return component;
      },
      get largestComponentRows() {
        return component.map((_, row) => row).filter((row) => component[row] === largest);
      },
    };
  },
  report({ n, identifiable, failsCountCondition }, { components }) {
    const title = 'Existence of the NPMLE';
    if (identifiable)
      return {
        title,
        body: [`n = ${n}. The NPMLE exists and is unique: the windows link every row with every other.`],
      };
    const first = components.slice(0, MOST_LISTED);
    return {
      title,
      body: [
        `n = ${n}. No unique NPMLE exists. ${describeSplit(components)}`,
        {
          component: first.map((_, k) => k),
          from: first.map(({ from }) => formatTime(from)),
          to: first.map(({ to }) => formatTime(to)),
          rows: first.map(({ rows }) => rows),
        },
        components.length > MOST_LISTED &&
          `… and ${counted(components.length - MOST_LISTED, 'more component')}.`,
        `Rows that fail the count condition: ${failsCountCondition.length}.`,
      ],
    };
  },
  tidy: (_, { components }) => components.map((part, component) => ({ component, ...part })),
});

export const identifiabilityEstimator = defineEstimator({
  name: 'checkIdentifiability',
  description: 'Whether the windows link the rows well enough for the NPMLE to exist',
  options: windowOptions satisfies DefinitionsOf<IdentifiabilityOptions>,
  result,
  fit(rows, options, warnings) {
    const index = indexWindows(readWindows(rows, options));
    const { parts, partOfRow } = partition(index, componentsOf(index), rows.count);
    const component = new Array<number>(rows.count + rows.dropped.length).fill(-1);
    rows.indices.forEach((row, i) => (component[row] = partOfRow[i]));
    return result.create({
      n: sum(index.counts),
      warnings,
      droppedRows: rows.dropped,
      identifiable: parts.length === 1,
      components: parts,
      component,
      failsCountCondition: isolatedRows(index).map((i) => rows.indices[i]),
    });
  },
});

/**
 * Whether a unique NPMLE exists: it does exactly when every row can be reached from every other by stepping from
 * a window to a time inside it. Windows are closed. Costs O(n).
 */
export function checkIdentifiability(data: Data, options: IdentifiabilityOptions): Promise<Identifiability> {
  return identifiabilityEstimator.run(data, options);
}
