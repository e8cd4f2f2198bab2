import type { Estimator } from '@lynden/core/internal';
import { biasedSamplingCoxEstimator } from './biased-sampling/biased-sampling-cox.js';
import { coxEstimator } from './cox/cox.js';
import { cureModelEstimator } from './cure/cure-model.js';
import { emCoxEstimator } from './em-cox/em-cox.js';
import { pairwiseCoxEstimator } from './pairwise/pairwise-cox.js';
import { pseudoPartialCoxEstimator } from './pseudo-partial/pseudo-partial-cox.js';
import { weightedCoxEstimator } from './weighted-cox/weighted-cox.js';

/** Each gets a command, and its results can be loaded. */
export const estimators: readonly Estimator[] = [
  coxEstimator,
  weightedCoxEstimator,
  emCoxEstimator,
  pairwiseCoxEstimator,
  biasedSamplingCoxEstimator,
  pseudoPartialCoxEstimator,
  cureModelEstimator,
];
