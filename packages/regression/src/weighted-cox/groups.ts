// From checked rows to the sampling probabilities of each truncation group. Without that option there is one group.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, formatNumber, type Rows } from '@lynden/frame/internal';
import { sequence, withinGroup } from '@lynden/core/internal';
import type { SemiparametricFit } from '@lynden/double-truncation';
import { SEMIPARAMETRIC_DEFAULTS, semiparametricFit } from '@lynden/double-truncation/internal';
import { warnOfDominantRow } from '../uncensored.js';
import type { Weighting } from './equation.js';
import type { Settings } from './options.js';
import { fitSampling, type Sampling } from './sampling.js';

export interface Group {
  readonly label: string;
  readonly subjects: Int32Array;
  readonly sampling: Sampling;
  readonly law?: SemiparametricFit;
  readonly warnings: readonly Warning[];
}

/** `rows` are all those used, and `finalRows` one for each subject. */
export async function fitGroups(rows: Rows, finalRows: Rows, settings: Settings): Promise<Group[]> {
  const { truncationGroup, goodnessOfFit, level, seed, threads, executor, signal, onProgress } = settings;
  const { replicates = SEMIPARAMETRIC_DEFAULTS.replicates } = settings;
  const lawSettings = {
    ...SEMIPARAMETRIC_DEFAULTS,
    goodnessOfFit,
    level,
    replicates,
    seed,
    threads,
    executor,
    signal,
    onProgress,
  };
  async function fitGroup(label: string, sample: Rows, subjects: Int32Array): Promise<Group> {
    const warnings: Warning[] = [];
    const sampling = fitSampling(sample, settings, warnings);
    // A subject's earlier rows were not dropped, so the law must not list them.
    const parametric = sampling.parametric && {
      ...sampling.parametric,
      rows: truncationGroup === undefined ? rows : sample,
    };
    return {
      label,
      subjects,
      sampling,
      law: parametric && (await semiparametricFit(parametric, lawSettings, warnings)),
      warnings,
    };
  }
  if (truncationGroup === undefined) return [await fitGroup('', finalRows, sequence(finalRows.count))];
  const members = finalRows.levels(truncationGroup);
  const groups: Group[] = [];
  for (const [label, sample] of finalRows.split(truncationGroup))
    groups.push(
      await withinGroup(truncationGroup, label, () =>
        fitGroup(label, sample, Int32Array.from(members.get(label) ?? [])),
      ),
    );
  return groups;
}

export function checkWeights(
  finalRows: Rows,
  { probabilities, weights }: Weighting,
  maxWeight: number,
  warnings: Warning[],
): void {
  const lost = weights.findIndex((weight) => !Number.isFinite(weight));
  if (lost >= 0) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      `The sampling probability of row ${finalRows.rowNumber(lost)} underflows to zero. Check its time, or set \`maxWeight\`.`,
    );
  }
  const capped = probabilities.reduce((count, probability) => count + Number(1 / probability > maxWeight), 0);
  if (capped > 0) {
    const message = `Capped the weight of ${counted(capped, 'subject')} at ${formatNumber(maxWeight)}, which leaves some of the truncation's bias.`;
    warnings.push({ code: 'WEIGHTS_CAPPED', message });
  }
  warnOfDominantRow(
    finalRows,
    weights,
    'Compare the fit under another `method`, or with `maxWeight`.',
    warnings,
  );
}
