// For other Lynden packages. Nothing here carries a compatibility promise.
export { estimators } from './estimators.js';
export { efronPetrosianEstimator } from './efron-petrosian/efron-petrosian.js';
export { quasiIndependenceEstimator } from './quasi-independence/quasi-independence-test.js';
export { productLimitEstimator, productLimitOptions } from './product-limit/product-limit.js';
export { restrictOption } from './npmle/fit-npmle.js';
export {
  hasConstantWidth,
  limitedSides,
  readWindows,
  refuseCensoredUnderRightLimits,
  withoutZeroWeights,
  type Windows,
} from './windows.js';
export { twoSampleEstimator } from './two-sample/truncated-two-sample.js';
export { componentsOf, notIdentifiable, partition } from './identifiability/parts.js';
export { fitNpmle, NPMLE_STOPPING, type Npmle } from './npmle/fit-npmle.js';
export { rowInfluences } from './npmle/influence.js';
export { convergedRefit, reweight, type FittedIndex } from './npmle/resample.js';
export { cdfVariance } from './npmle/variance.js';
export { fitParametric, type Parametric } from './semiparametric/fit-parametric.js';
export { PARAMETRIC_STOPPING } from './semiparametric/maximize.js';
export { refitParametric, type FittedModel } from './semiparametric/replicates.js';
export { semiparametricResult } from './semiparametric/result.js';
export { SEMIPARAMETRIC_DEFAULTS, semiparametricFit } from './semiparametric/semiparametric-truncation.js';
export { isCustom, startOption, truncationOption } from './semiparametric/truncation-option.js';
