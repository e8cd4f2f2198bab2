export type { CommonOptions, EventOptions, WindowOptions } from './common-options.js';
export type { GroupableEstimator } from './estimator.js';
export type {
  Curve,
  CurveInterval,
  Distribution,
  DistributionLimits,
  DistributionUncertainty,
  Interval,
} from './results/curves.js';
export type { Grouped } from './results/groups.js';
export type { Convergence, Result, SavedFit } from './results/result.js';
export type { ByTerm, Coefficients } from './results/coefficients.js';
