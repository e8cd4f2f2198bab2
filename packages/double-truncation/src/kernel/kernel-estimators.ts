import { LyndenError, type Warning } from '@lynden/frame';
import type { Rows } from '@lynden/frame/internal';
import type { GroupableEstimator } from '@lynden/core';
import { defineEstimator, type Estimator } from '@lynden/core/internal';
import { chooseBandwidth } from './bandwidth.js';
import { fitBase, type BaseFit, type Target } from './base-fit.js';
import {
  DENSITY_RULES,
  HAZARD_RULES,
  kernelOptions,
  type KernelDensityOptions,
  type KernelHazardOptions,
  type Settings,
} from './options.js';
import { KERNELS } from './kernels.js';
import { runBootstrap } from './resampling.js';
import { kernelResult, type KernelDensityFit, type KernelHazardFit } from './result.js';
import { narrowerForRounding, warnOfRounding } from './rounding.js';

/** The noise of the smoothed bootstrap has the density's cross-validation bandwidth, whichever curve is wanted, unless rounding misleads it. */
async function pilotBandwidth(base: BaseFit, options: Settings, warnings: Warning[]): Promise<number> {
  if (base.support.length < 3) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      "The smoothed bootstrap needs at least three distinct times. Use `variance: 'analytic'`.",
    );
  }
  const settings = { ...options, bandwidth: 'crossValidation', range: undefined, refit: false } as const;
  const doubts: Warning[] = [];
  const { bandwidth } = await chooseBandwidth(
    'density',
    base,
    settings,
    doubts,
    "bootstrap's pilot bandwidth",
  );
  const narrower = narrowerForRounding(base, KERNELS[options.kernel], bandwidth);
  if (narrower === undefined) warnings.push(...doubts);
  return narrower ?? bandwidth;
}

// Wider than this many ranges, a reflected kernel is flat, and folding it would only take long.
const WIDEST_REFLECTED = 10;

function kernelEstimator<Fit extends KernelHazardFit | KernelDensityFit>(
  name: Fit['kind'],
  target: Target,
): Estimator<Fit> {
  const result = kernelResult<Fit>(name, target);
  return defineEstimator({
    name,
    description: `A smooth ${target} of a truncated time`,
    options: kernelOptions(target === 'hazard' ? HAZARD_RULES : DENSITY_RULES),
    unsupported: { event: 'It needs every time to be an event.' },
    groupable: true,
    result,
    async fit(rows: Rows, options: Settings, warnings: Warning[]) {
      const { kernel, boundary, variance, level } = options;
      const base = await fitBase(rows, options);
      const { result: fit, source, support } = base;
      // The grid behind the fit's own standard errors plays no part in the smooth curve.
      warnings.push(...fit.warnings.filter(({ code }) => code !== 'APPROXIMATE_VARIANCE'));
      const { bandwidth, criterion } = await chooseBandwidth(target, base, options, warnings);
      if (
        boundary === 'reflect' &&
        bandwidth > WIDEST_REFLECTED * (support[support.length - 1] - support[0])
      ) {
        throw new LyndenError(
          'INVALID_OPTION',
          'The `bandwidth` dwarfs the range of the times, so there is nothing to reflect between. Lower it, or leave out `boundary`.',
        );
      }
      const isValidated = options.bandwidth === 'crossValidation';
      warnOfRounding(base, KERNELS[kernel], { bandwidth, isValidated }, warnings);
      const bootstrap =
        variance === 'bootstrap'
          ? await runBootstrap(
              target,
              base,
              { bandwidth, pilot: await pilotBandwidth(base, options, warnings) },
              options,
              warnings,
            )
          : undefined;
      const rule = typeof options.bandwidth === 'number' ? 'given' : options.bandwidth;
      const settings = {
        rule,
        kernel,
        boundary,
        ignoresTruncation: options.truncation === 'ignore',
        variance,
        level,
      } as const;
      const state = {
        n: fit.n,
        warnings,
        droppedRows: fit.droppedRows,
        bandwidth,
        ...settings,
        criterion,
        bootstrap,
        fit,
      };
      return result.create(state, 'model' in source ? source.model : undefined);
    },
  });
}

export const kernelHazardEstimator = kernelEstimator<KernelHazardFit>('kernelHazard', 'hazard');
export const kernelDensityEstimator = kernelEstimator<KernelDensityFit>('kernelDensity', 'density');

/**
 * A smooth hazard under truncation (Moreira, de Uña-Álvarez, Santos and Barros): the jumps of the corrected
 * cumulative hazard, spread by a kernel. It is unreliable near the largest times, where those jumps approach one.
 */
export const kernelHazard: GroupableEstimator<KernelHazardOptions, KernelHazardFit> =
  kernelHazardEstimator.run;

/** A smooth density under truncation: the corrected masses, spread by a kernel. */
export const kernelDensity: GroupableEstimator<KernelDensityOptions, KernelDensityFit> =
  kernelDensityEstimator.run;
