import { Frame, LyndenError } from '@lynden/frame';
import { shown, suggest } from '@lynden/frame/internal';
import { CATALOGUE, type DatasetDescription, type DatasetName } from './catalogue.js';

export type { DatasetDescription, DatasetName };

const NAMES = Object.keys(CATALOGUE) as DatasetName[];

/** The columns, units, citation and licence of every bundled data set. */
export function listDatasets(): DatasetDescription[] {
  return NAMES.map((name) => ({ name, ...structuredClone(CATALOGUE[name]) }));
}

/** A bundled public data set. Each keeps the licence of the R package that it came from. */
export async function loadDataset(name: DatasetName | (string & {})): Promise<Frame> {
  if (!Object.hasOwn(CATALOGUE, name)) {
    throw new LyndenError(
      'INVALID_OPTION',
      `There is no data set ${shown(name)}. ${suggest(String(name), NAMES, 'data sets')}`,
    );
  }
  const table = await import(`../data/${name}.json`, { with: { type: 'json' } });
  return new Frame(table.default);
}
