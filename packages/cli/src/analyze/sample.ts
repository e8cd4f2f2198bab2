// The checks and curves of one sample: all the data, or one group.
import { LyndenError, type Warning } from '@lynden/frame';
import type { Rows } from '@lynden/frame/internal';
import { formatPValue, saved } from '@lynden/core/internal';
import type { EfronPetrosianFit, ProductLimitFit, QuasiIndependence } from '@lynden/double-truncation';
import {
  efronPetrosianEstimator,
  productLimitEstimator,
  quasiIndependenceEstimator,
} from '@lynden/double-truncation/internal';
import { designFields, findDesign, type Design } from './design.js';
import type { Settings } from './options.js';

export const sampleFields = {
  label: saved.optional(saved.text),
  n: saved.number,
  design: saved.object(designFields),
  /** Under double truncation, where the estimate may not exist, the reason that it does not. */
  obstacle: saved.optional(saved.text),
  independence: saved.optional<QuasiIndependence>(quasiIndependenceEstimator.result),
  /** Why independence could not be tested. */
  untestable: saved.optional(saved.text),
  efronPetrosian: saved.optional<EfronPetrosianFit>(efronPetrosianEstimator.result),
  productLimit: saved.optional<ProductLimitFit>(productLimitEstimator.result),
  naive: productLimitEstimator.result,
};

export type Sample = saved.StateOf<typeof sampleFields>;

/** The value, or the message of the given kinds of refusal: to `analyze` those are findings, not faults. */
export async function orRefusal<Value>(
  attempt: Promise<Value>,
  isFinding: (error: LyndenError) => boolean,
): Promise<Value | string> {
  try {
    return await attempt;
  } catch (error) {
    if (error instanceof LyndenError && isFinding(error)) return error.message;
    throw error;
  }
}

export const isUnidentifiable = ({ code }: LyndenError): boolean => code === 'NOT_IDENTIFIABLE';

/** The limits that the design found to matter, and whether a row counts at its left one. */
export function truncationOptions(
  { truncation, idle }: Design,
  options: Settings,
): Pick<Settings, 'left' | 'right' | 'entryAtRisk'> {
  const left = truncation === 'left' || truncation === 'double' ? options.left : undefined;
  const right = truncation === 'right' || truncation === 'double' ? options.right : undefined;
  // Data with a right limit have closed windows, even where that limit turns out to be idle.
  return { left, right, entryAtRisk: options.entryAtRisk || (left !== undefined && idle.includes('right')) };
}

export function isDependent({ independence }: Pick<Sample, 'independence'>, level: number): boolean {
  return independence !== undefined && independence.pValue < 1 - level;
}

export async function analyzeSample(rows: Rows, options: Settings, warnings: Warning[]): Promise<Sample> {
  const { time, weights, event, eventValue, level, restrict, startTime } = options;
  const { n, ...design } = findDesign(rows, options);
  const { truncation } = design;
  const { left, right, entryAtRisk } = truncationOptions(design, options);
  const windows = { time, left, right, weights };
  const censoring = { event, eventValue };
  const idle =
    truncation === 'double' ? startTime !== undefined && '`startTime`' : restrict !== 'none' && '`restrict`';
  if (idle)
    warnings.push({ code: 'UNUSED_OPTION', message: `${idle} has no effect under this kind of truncation.` });

  // The columns have been checked, so what the test can still refuse is fractional weights or too few pairs.
  const test =
    truncation === 'none'
      ? undefined
      : await orRefusal(quasiIndependenceEstimator.runOn(rows, { ...windows, ...censoring }), () => true);
  const checks = typeof test === 'string' ? { untestable: test } : { independence: test };
  warnings.push(...(checks.independence?.warnings ?? []));
  if (isDependent(checks, level)) {
    const message = `Time and its limits look dependent (${formatPValue(checks.independence?.pValue ?? NaN)}), so the corrected curve may be biased.`;
    warnings.push({ code: 'DEPENDENT_TRUNCATION', message });
  }

  if (truncation !== 'double') {
    const common = { time, weights, ...censoring, startTime, level };
    const productLimit = await productLimitEstimator.runOn(rows, { ...common, left, right, entryAtRisk });
    warnings.push(...productLimit.warnings);
    return { n, design, ...checks, productLimit, naive: await productLimitEstimator.runOn(rows, common) };
  }
  const fit = await orRefusal(
    efronPetrosianEstimator.runOn(rows, { ...windows, level, restrict }),
    isUnidentifiable,
  );
  const dropped = new Set(typeof fit === 'string' ? [] : fit.droppedRows);
  // On the same rows as the corrected curve, or the two would describe different ranges of time.
  const naive = await productLimitEstimator.runOn(
    rows.without((i) => dropped.has(rows.indices[i])),
    { time, weights, level },
  );
  if (typeof fit === 'string') {
    warnings.push({
      code: 'NOT_IDENTIFIABLE',
      message:
        'No unique NPMLE exists, so there is no corrected curve. `checkIdentifiability` lists the parts of the data that are not linked.',
    });
    return { n, design, ...checks, obstacle: fit, naive };
  }
  warnings.push(...fit.warnings);
  return { n, design, ...checks, efronPetrosian: fit, naive };
}
