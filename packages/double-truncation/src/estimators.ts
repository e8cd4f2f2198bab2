import type { Estimator } from '@lynden/core/internal';
import { copulaEstimator } from './copula/copula-npmle.js';
import { efronPetrosianEstimator } from './efron-petrosian/efron-petrosian.js';
import { identifiabilityEstimator } from './identifiability/check-identifiability.js';
import { kernelDensityEstimator, kernelHazardEstimator } from './kernel/kernel-estimators.js';
import { polyaTreeEstimator } from './polya-tree/polya-tree.js';
import { productLimitEstimator } from './product-limit/product-limit.js';
import { quasiIndependenceEstimator } from './quasi-independence/quasi-independence-test.js';
import { semiparametricEstimator } from './semiparametric/semiparametric-truncation.js';
import { twoSampleEstimator } from './two-sample/truncated-two-sample.js';

/** Each gets a command, and its results can be loaded. */
export const estimators: readonly Estimator[] = [
  efronPetrosianEstimator,
  productLimitEstimator,
  identifiabilityEstimator,
  quasiIndependenceEstimator,
  copulaEstimator,
  kernelHazardEstimator,
  kernelDensityEstimator,
  semiparametricEstimator,
  twoSampleEstimator,
  polyaTreeEstimator,
];
