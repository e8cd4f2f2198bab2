// Posterior curves, evaluated on demand from the kept draws (equations 8, 9, 12 and 13 of the paper).
import { LyndenError, type Profile } from '@lynden/frame';
import { invalidOption, meanAndSd, profileRow, type Coding } from '@lynden/frame/internal';
import type { Curve, Interval } from '@lynden/core';
import {
  cdfLevels,
  complement,
  countBefore,
  lazily,
  normalQuantile,
  survivalLevels,
  toProbabilities,
} from '@lynden/core/internal';
import { acrossCurves, percentileCurve } from '@lynden/bootstrap/internal';
import { Place } from './likelihood.js';

type ProfileCurve = (points: ArrayLike<number>, profile?: Profile) => Float64Array;
type ProfileInterval = (points: ArrayLike<number>, profile?: Profile) => Interval<Float64Array>;

/** Posterior means, and pointwise equal-tailed credible limits. Without a profile, covariates are zero. */
export interface PosteriorCurves {
  readonly densityAt: ProfileCurve;
  readonly cdfAt: ProfileCurve;
  readonly survivalAt: ProfileCurve;
  readonly hazardAt: ProfileCurve;
  /** The posterior mean of each quantile; under `transform: 'log'`, its geometric mean. */
  readonly quantile: ProfileCurve;
  /** The posterior standard deviation of the cdf. */
  readonly standardErrorAt: ProfileCurve;
  readonly densityIntervalAt: ProfileInterval;
  readonly cdfIntervalAt: ProfileInterval;
  readonly survivalIntervalAt: ProfileInterval;
  readonly quantileInterval: ProfileInterval;
}

export interface Draws {
  readonly coding: Coding;
  readonly transform: 'none' | 'log';
  readonly level: number;
  /** The intercept's draws, then each term's. */
  readonly coefficientDraws: readonly Float64Array[];
  readonly sigmaDraws: Float64Array;
  readonly leafMasses: Float64Array;
}

/** One draw's law of the standardised time z. */
export class TreeLaw {
  readonly #below: Float64Array;
  readonly #above: Float64Array;
  readonly #place = new Place();

  constructor(private readonly masses: Float64Array) {
    [this.#below, this.#above] = [cdfLevels(masses), survivalLevels(masses)];
  }

  cdf(z: number): number {
    const { leaf, below } = this.#place.moveTo(z, this.masses.length);
    return this.#below[leaf] + this.masses[leaf] * below;
  }

  survival(z: number): number {
    const { leaf, above } = this.#place.moveTo(z, this.masses.length);
    return this.#above[leaf + 1] + this.masses[leaf] * above;
  }

  between(from: number, to: number): number {
    const start = this.cdf(from);
    return start > 0.5 ? this.survival(from) - this.survival(to) : this.cdf(to) - start;
  }

  density(z: number): number {
    const { length } = this.masses;
    return (
      (length * this.masses[this.#place.moveTo(z, length).leaf] * Math.exp(-0.5 * z * z)) /
      Math.sqrt(2 * Math.PI)
    );
  }

  /** The z with these probabilities below and above it, found from whichever is smaller. */
  quantile(below: number, above: number): number {
    if (below <= 0 || above <= 0) return below <= 0 ? -Infinity : Infinity;
    const { masses } = this;
    if (below <= above) {
      const leaf = countBefore(this.#below, '<', below) - 1;
      return normalQuantile(
        Math.min((leaf + (below - this.#below[leaf]) / masses[leaf]) / masses.length, 1 - 1e-16),
      );
    }
    const leaf = this.#above.findLastIndex((level) => level >= above);
    return -normalQuantile(
      Math.min(
        (masses.length - 1 - leaf + (above - this.#above[leaf + 1]) / masses[leaf]) / masses.length,
        1 - 1e-16,
      ),
    );
  }
}

export function treeLaws({ sigmaDraws, leafMasses }: Pick<Draws, 'sigmaDraws' | 'leafMasses'>): TreeLaw[] {
  const leaves = leafMasses.length / sigmaDraws.length;
  return Array.from(
    sigmaDraws,
    (_, draw) => new TreeLaw(leafMasses.subarray(draw * leaves, (draw + 1) * leaves)),
  );
}

type Quantity = 'density' | 'cdf' | 'survival' | 'hazard' | 'quantile';

// Past this the normal's density and tail both underflow, and their ratio is z + 1/z − 2/z³ to seven digits.
const FAR = 30;

/** One draw's curves on the scale of the model, given that the time lies in `range`. */
function drawCurves(
  law: TreeLaw,
  centre: number,
  sigma: number,
  range: Interval,
): Record<Quantity, (x: number) => number> {
  const standardize = (x: number): number => (x - centre) / sigma;
  const [from, to] = [standardize(range.lower), standardize(range.upper)];
  const total = law.between(from, to);
  if (!(total > 0)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      'The interval lies so far out that its probability underflows. Condition on one nearer the data.',
    );
  }
  const clamp = (x: number): number => Math.min(Math.max(standardize(x), from), to);
  const isInside = (x: number): boolean => x >= range.lower && x <= range.upper && Number.isFinite(x);
  return {
    density: (x) => (isInside(x) ? law.density(standardize(x)) / sigma / total : 0),
    cdf: (x) => Math.min(law.between(from, clamp(x)) / total, 1),
    survival: (x) => Math.min(law.between(clamp(x), to) / total, 1),
    hazard(x) {
      const z = standardize(x);
      if (x >= range.upper) return Infinity;
      if (!isInside(x)) return 0;
      return (
        (z > FAR && to === Infinity ? z + 1 / z - 2 / z ** 3 : law.density(z) / law.between(z, to)) / sigma
      );
    },
    quantile: (p) =>
      centre +
      sigma *
        Math.min(
          Math.max(law.quantile(law.cdf(from) + p * total, law.survival(to) + (1 - p) * total), from),
          to,
        ),
  };
}

export function toModelScale(transform: Draws['transform']): (time: number) => number {
  return transform === 'log' ? (time) => Math.log(Math.max(time, 0)) : (time) => time;
}

export function posteriorCurves(draws: Draws): (from?: number, to?: number) => PosteriorCurves {
  const {
    coding,
    transform,
    level,
    coefficientDraws: [intercepts, ...slopes],
    sigmaDraws,
  } = draws;
  const laws = lazily(() => treeLaws(draws));
  const forward = toModelScale(transform);
  const back = (values: Float64Array): Float64Array => (transform === 'log' ? values.map(Math.exp) : values);

  return (from = -Infinity, to = Infinity) => {
    if (typeof from !== 'number' || typeof to !== 'number' || !(forward(from) < forward(to))) {
      throw invalidOption(
        'conditionalOn',
        `given two times, the smaller first${transform === 'log' ? ' and the larger positive' : ''}`,
        [from, to],
      );
    }
    const range = { lower: forward(from), upper: forward(to) };
    function curvesOf(quantity: Quantity, profile?: Profile): Curve[] {
      const row = profileRow(coding, profile);
      const isRate = transform === 'log' && (quantity === 'density' || quantity === 'hazard');
      return laws().map((law, draw) => {
        const centre = slopes.reduce((total, values, k) => total + row[k] * values[draw], intercepts[draw]);
        const curve = drawCurves(law, centre, sigmaDraws[draw], range)[quantity];
        // On the log scale a rate per unit of time has the Jacobian 1/time.
        const atTime = (time: number): number =>
          !isRate ? curve(forward(time)) : time > 0 && time < Infinity ? curve(forward(time)) / time : 0;
        return (points) => (points as Float64Array).map(quantity === 'quantile' ? curve : atTime);
      });
    }
    const moment =
      (quantity: Quantity, which: 'mean' | 'sd' = 'mean'): ProfileCurve =>
      (points, profile) =>
        Float64Array.from(
          acrossCurves(curvesOf(quantity, profile), points, (values) => meanAndSd(values)[which]),
        );
    const limits =
      (quantity: Quantity): ProfileInterval =>
      (points, profile) =>
        percentileCurve(curvesOf(quantity, profile), level)(points);
    return {
      densityAt: moment('density'),
      cdfAt: moment('cdf'),
      survivalAt: moment('survival'),
      hazardAt: moment('hazard'),
      quantile: (probabilities, profile) => back(moment('quantile')(toProbabilities(probabilities), profile)),
      standardErrorAt: moment('cdf', 'sd'),
      densityIntervalAt: limits('density'),
      cdfIntervalAt: limits('cdf'),
      survivalIntervalAt: (times, profile) => complement(limits('cdf')(times, profile)),
      quantileInterval(probabilities, profile) {
        const { lower, upper } = limits('quantile')(toProbabilities(probabilities), profile);
        return { lower: back(lower), upper: back(upper) };
      },
    };
  };
}
