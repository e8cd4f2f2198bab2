// The masses that get smoothed: the NPMLE's, the semiparametric ones, or equal ones.
import type { Warning } from '@lynden/frame';
import type { Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { hazardJumps } from '@lynden/core/internal';
import { efronPetrosianFit } from '../efron-petrosian/efron-petrosian.js';
import { EFRON_PETROSIAN_DEFAULTS } from '../efron-petrosian/options.js';
import type { EfronPetrosianFit } from '../efron-petrosian/result.js';
import { fitNpmle, NPMLE_STOPPING, type Npmle, type NpmleOptions } from '../npmle/fit-npmle.js';
import { fitParametric, type Parametric } from '../semiparametric/fit-parametric.js';
import { PARAMETRIC_STOPPING } from '../semiparametric/maximize.js';
import type { SemiparametricFit } from '../semiparametric/result.js';
import { SEMIPARAMETRIC_DEFAULTS, semiparametricFit } from '../semiparametric/semiparametric-truncation.js';
import type { TruncationModel } from '../semiparametric/truncation-option.js';
import { readWindows } from '../windows.js';
import type { Fitted } from './plug-in.js';

export type Target = 'hazard' | 'density';

/** What each point contributes to the curve. */
export function weightsFor(target: Target, mass: Float64Array): Float64Array {
  return target === 'hazard' ? hazardJumps(mass) : mass;
}

export interface BaseFit extends Fitted {
  readonly result: EfronPetrosianFit | SemiparametricFit;
  readonly source: Npmle | Parametric;
}

export async function fitBase(
  rows: Rows,
  options: WindowOptions &
    Pick<NpmleOptions, 'restrict'> & { truncation?: TruncationModel | 'ignore'; level: number },
): Promise<BaseFit> {
  const { time, left, right, weights, restrict, truncation, level } = options;
  const warnings: Warning[] = [];
  if (truncation !== undefined && truncation !== 'ignore') {
    const source = fitParametric(
      rows,
      { time, left, right, weights, truncation, ...PARAMETRIC_STOPPING },
      warnings,
    );
    const { support, counts } = source.sample;
    return {
      support,
      counts,
      mass: source.mass,
      source,
      result: await semiparametricFit(source, { ...SEMIPARAMETRIC_DEFAULTS, level }, warnings),
    };
  }
  // Limits that are to be ignored must still be right, or the naive curve would be of other data than the corrected.
  if (truncation === 'ignore') readWindows(rows, options);
  const source = fitNpmle(
    rows,
    { time, weights, restrict, ...(truncation === undefined && { left, right }), ...NPMLE_STOPPING },
    warnings,
  );
  const { support, counts } = source.index;
  return {
    support,
    counts,
    mass: source.likelihood.mass,
    source,
    result: await efronPetrosianFit(source, { ...EFRON_PETROSIAN_DEFAULTS, level }, warnings),
  };
}
