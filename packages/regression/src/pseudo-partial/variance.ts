// The sandwich (A1) and Theorems A3 and A4 of Tsai (2009), as sums of products of each row's influence. On the hazard
// that is φ = A − D′h, with D its influence on the coefficients and h = Σ z̄·dΛ.
import { dot, gather, headSums, multiplyVector, Random, stepsAt, type Matrix } from '@lynden/core/internal';
import { multinomialSampler, redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { crossProducts, linearPredictor } from '../coefficients/columns.js';
import { isFiniteMaximum } from '../cure/comparators.js';
import { repeatRows, type Deviations, type Resampled } from '../coefficients/hazard-moments.js';
import { ones } from '../coefficients/logistic.js';
import { fitBiased, type BiasedFit, type Fitting } from './fit.js';
import { takeRows, type BiasedSample } from './sample.js';

export function rowInfluences(
  { score, sweep, sample, infinite }: BiasedFit,
  inverseInformation: Matrix,
): Deviations {
  const contributions = score.contributions();
  // The hazard must not be regressed on an infinite coefficient, which is reported with a vast variance.
  const ofCoefficients = inverseInformation.map((row, j) => {
    const influence = new Float64Array(sample.time.length);
    return infinite.includes(j) ? influence : linearPredictor(contributions, row, influence);
  });
  const covariance = crossProducts(ofCoefficients);
  const drifts = sweep.means().map((mean) => headSums(mean.map((value, k) => value * sweep.jumps[k])));
  const driftAt = (step: number): Float64Array => Float64Array.from(drifts, (drift) => drift[step + 1]);
  const { squares, products } = sweep.influenceSums(ofCoefficients);
  const covariances = products.map((product) => product.slice());
  const variance = squares.map((square, k) => {
    const drift = driftAt(k);
    const pull = multiplyVector(covariance, drift);
    let total = square + dot(drift, pull);
    for (let j = 0; j < drift.length; j++) {
      total -= 2 * drift[j] * products[j][k];
      covariances[j][k] -= pull[j];
    }
    return total;
  });
  const ofHazard = (step: number): Float64Array =>
    linearPredictor(
      ofCoefficients,
      driftAt(step).map((value) => -value),
      sweep.influenceAt(step),
    );
  return { covariance, variance, covariances, ofCoefficients, ofHazard };
}

/** Resamples rows, with W held fixed. Entries are drawn afresh, and the law of residual censoring is estimated afresh. */
export function pseudoPartialBootstrap(input: {
  sample: BiasedSample;
  times: Float64Array;
  fitting: Fitting;
  seed: number;
}): Replicate<Redrawn<Resampled>> {
  const { sample, times, fitting, seed } = input;
  const draw = multinomialSampler(ones(sample.time.length));
  return (index) => {
    const random = new Random(seed, index);
    return redraw(() => {
      const resample = takeRows(sample, repeatRows(draw(random)));
      if (!resample.event.includes(1)) return undefined;
      const fit = fitBiased(resample, fitting, random);
      if (!isFiniteMaximum(fit) || fit.kept.length < sample.columns.length + sample.paths.length)
        return undefined;
      return {
        coefficients: fit.coefficients,
        hazard: gather(headSums(fit.sweep.jumps), stepsAt(fit.times, times)),
      };
    });
  };
}
