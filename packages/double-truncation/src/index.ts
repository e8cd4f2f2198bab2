export { LyndenError } from '@lynden/frame';
export { copulaNpmle, type CopulaOptions } from './copula/copula-npmle.js';
export type { CopulaFit } from './copula/result.js';
export type { Band, Bands } from './efron-petrosian/bands.js';
export { efronPetrosian } from './efron-petrosian/efron-petrosian.js';
export type { NullLaw } from './efron-petrosian/null-law.js';
export type { EfronPetrosianOptions } from './efron-petrosian/options.js';
export type { EfronPetrosianFit, FitTest } from './efron-petrosian/result.js';
export type { TruncationLaw } from './efron-petrosian/truncation-law.js';
export { checkIdentifiability } from './identifiability/check-identifiability.js';
export type { Identifiability, IdentifiabilityOptions } from './identifiability/check-identifiability.js';
export { kernelDensity, kernelHazard } from './kernel/kernel-estimators.js';
export type { KernelDensityOptions, KernelHazardOptions } from './kernel/options.js';
export type { KernelDensityFit, KernelHazardFit } from './kernel/result.js';
export { loadFit } from './load-fit.js';
export type { PosteriorCurves } from './polya-tree/curves.js';
export type { PolyaTreeOptions } from './polya-tree/options.js';
export { polyaTree } from './polya-tree/polya-tree.js';
export type { PolyaTreeFit } from './polya-tree/result.js';
export { productLimit, type ProductLimitOptions } from './product-limit/product-limit.js';
export type { ProductLimitFit } from './product-limit/result.js';
export { quasiIndependenceTest } from './quasi-independence/quasi-independence-test.js';
export type { QuasiIndependenceOptions } from './quasi-independence/quasi-independence-test.js';
export type { BySide, QuasiIndependence } from './quasi-independence/result.js';
export type { SemiparametricFit } from './semiparametric/result.js';
export {
  semiparametricTruncation,
  type SemiparametricOptions,
} from './semiparametric/semiparametric-truncation.js';
export type { CustomTruncation, LimitLaw, TruncationModel } from './semiparametric/truncation-option.js';
export type { TwoSampleTest } from './two-sample/result.js';
export { truncatedTwoSample, type TwoSampleOptions } from './two-sample/truncated-two-sample.js';
