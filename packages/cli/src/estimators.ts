import { estimators as resampling } from '@lynden/bootstrap/internal';
import type { Estimator } from '@lynden/core/internal';
import { estimators as doubleTruncation } from '@lynden/double-truncation/internal';
import { estimators as regression } from '@lynden/regression/internal';
import { analysisEstimator } from './analyze/analyze.js';

/** Everything that has a command, and so everything whose `--json` output `loadFit` must read. */
export const estimators: readonly Estimator[] = [
  analysisEstimator,
  ...doubleTruncation,
  ...regression,
  ...resampling,
];
