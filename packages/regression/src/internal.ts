// For other Lynden packages. Nothing here carries a compatibility promise.
export { coxEstimator } from './cox/cox.js';
export { emCoxEstimator } from './em-cox/em-cox.js';
export { estimators } from './estimators.js';
export { weightedCoxEstimator } from './weighted-cox/weighted-cox.js';
