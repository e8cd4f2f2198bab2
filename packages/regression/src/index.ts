export { LyndenError } from '@lynden/frame';
export type { HazardCoefficients } from './coefficients/result.js';
export type { HazardCurves, HazardCurveUncertainty, ProfileCurve } from './coefficients/curves.js';
export { cox, type CoxOptions } from './cox/cox.js';
export type { ChiSquareTest } from './cox/chi-square.js';
export type { ResidualType } from './cox/residuals.js';
export type { CoxFit } from './cox/result.js';
export { loadFit } from './load-fit.js';
