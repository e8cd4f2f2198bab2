import type { Estimator } from '@lynden/core/internal';
import { coxEstimator } from './cox/cox.js';

/** Each gets a command, and its results can be loaded. */
export const estimators: readonly Estimator[] = [coxEstimator];
