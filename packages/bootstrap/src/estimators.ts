import type { Estimator } from '@lynden/core/internal';
import { bootstrapEstimator } from './bootstrap.js';
import { jackknifeEstimator } from './jackknife.js';

/** Each gets a command, and its results can be loaded. */
export const estimators: readonly Estimator[] = [bootstrapEstimator, jackknifeEstimator];
