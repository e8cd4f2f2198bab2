// The bandwidth rules are made for continuous times. On a lattice, cross-validation leaves out every row at a time
// together, which drops a term in Σw²/h that does not shrink with the sample, and so it oversmooths. The plug-in rules
// shrink with the sample whatever the spacing, until the curve is a comb.
import type { Warning } from '@lynden/frame';
import { formatNumber } from '@lynden/frame/internal';
import { sum } from '@lynden/core/internal';
import { gaussianEquivalent, type Kernel } from './kernels.js';
import { directPlugIn, type Fitted } from './plug-in.js';

// Gaussians d apart ripple by 2·exp(−2π²σ²/d²) of their height: 8% at σ = 0.4d, and 0.2% at 0.6d.
const RIPPLING = 0.4;
const SMOOTH = 0.6;
const TOO_WIDE = 2.5;

/** The median gap between distinct times, if there are at least two rows to each. */
function roundingOf({ support, counts }: Fitted): number | undefined {
  if (support.length < 3 || sum(counts) < 2 * support.length) return undefined;
  const gaps = support.subarray(1).map((time, j) => time - support[j]);
  return gaps.sort()[gaps.length >> 1];
}

/** The plug-in bandwidth, kept wide enough to bridge the gaps. Undefined unless `validated` is far wider, on rounded times. */
export function narrowerForRounding(base: Fitted, kernel: Kernel, validated: number): number | undefined {
  const gap = roundingOf(base);
  if (gap === undefined) return undefined;
  const bandwidth = gaussianEquivalent(kernel) * Math.max(directPlugIn(base, 2).bandwidth, SMOOTH * gap);
  return validated > TOO_WIDE * bandwidth ? bandwidth : undefined;
}

export function warnOfRounding(
  base: Fitted,
  kernel: Kernel,
  { bandwidth, isValidated }: { bandwidth: number; isValidated: boolean },
  warnings: Warning[],
): void {
  const gap = roundingOf(base);
  if (gap === undefined) return;
  const scale = gaussianEquivalent(kernel);
  const narrower = isValidated ? narrowerForRounding(base, kernel, bandwidth) : undefined;
  const fault =
    bandwidth < RIPPLING * scale * gap
      ? `makes the curve peak at each of them. Give a \`bandwidth\` of at least ${formatNumber(SMOOTH * scale * gap, 2)}.`
      : narrower &&
        `may be much too wide, since cross-validation oversmooths such times. Compare a \`bandwidth\` near ${formatNumber(narrower, 2)}.`;
  if (!fault) return;
  warnings.push({
    code: 'HEAVY_TIES',
    message: `The times are tied on values about ${formatNumber(gap, 2)} apart, and the bandwidth ${formatNumber(bandwidth, 3)} ${fault}`,
  });
}
