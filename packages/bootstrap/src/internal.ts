// For other Lynden packages. Nothing here carries a compatibility promise.
export { readDesign, rowWeightSampler, type Design } from './design.js';
export { simulatedPValue, warnOfCoarsePValue, warnOfFewDraws } from './draws.js';
export { estimators } from './estimators.js';
export { replicatesOption, simulationOptions } from './executor.js';
export { acrossCurves, percentileCurve, percentileInterval } from './intervals.js';
export { countRedraws, redraw, type Redrawn } from './redraw.js';
export { runTask, type Replicate, type RunOptions, type Task } from './run-task.js';
export { multinomialSampler } from './weights.js';
export * from './resampled-curve.js';
