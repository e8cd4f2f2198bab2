import type { Estimator } from '@lynden/core/internal';
import { coxEstimator } from './cox/cox.js';
import { emCoxEstimator } from './em-cox/em-cox.js';
import { weightedCoxEstimator } from './weighted-cox/weighted-cox.js';
import { cureModelEstimator } from './cure/cure-model.js';
import { pseudoPartialCoxEstimator } from './pseudo-partial/pseudo-partial-cox.js';

/** Each gets a command, and its results can be loaded. */
export const estimators: readonly Estimator[] = [
  coxEstimator,
  weightedCoxEstimator,
  emCoxEstimator,
  pseudoPartialCoxEstimator,
  cureModelEstimator,
];
