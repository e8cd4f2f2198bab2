import type { Curve, DistributionLimits } from '@lynden/core';
import { clipProbability, distributionLimits } from '@lynden/core/internal';

/** Limits that hold at all times at once. */
export interface Band extends DistributionLimits {
  /** The multiple of the band's scale that is added to and taken from the cdf. */
  readonly criticalValue: number;
  /** With the bootstrap: the share of resampled curves that lie wholly inside the band. */
  readonly bootstrapCoverage?: number;
}

export interface Bands {
  /** Wide where the cdf is near one half, narrow in the tails. */
  readonly equalPrecision: Band;
  /** Of constant width. */
  readonly hallWellner: Band;
}

/** The scale of the equal-precision band (Nair, 1984): √(F(1 − F)), kept from vanishing beyond the limits. */
export function equalPrecisionScale([lowest, highest]: Iterable<number> & ArrayLike<number>): (
  cdf: number,
) => number {
  return (cdf) => Math.sqrt(Math.max(cdf, lowest) * (1 - Math.min(cdf, highest)));
}

export function band(
  cdfAt: Curve,
  size: Pick<Band, 'criticalValue' | 'bootstrapCoverage'>,
  scale: (cdf: number) => number,
): Band {
  const limit = (cdf: Float64Array, sign: number): Float64Array =>
    cdf.map((value) => clipProbability(value + sign * size.criticalValue * scale(value)));
  return {
    ...size,
    ...distributionLimits((times) => {
      const cdf = cdfAt(times);
      return { lower: limit(cdf, -1), upper: limit(cdf, 1) };
    }),
  };
}
