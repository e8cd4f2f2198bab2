// For other Lynden packages. Nothing here carries a compatibility promise.
export { coxEstimator } from './cox/cox.js';
export { estimators } from './estimators.js';
