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
