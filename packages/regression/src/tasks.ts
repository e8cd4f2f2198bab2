// The task module of this package: what a worker imports.
export { biasedSamplingBootstrap } from './biased-sampling/replicates.js';
export { coxBootstrap } from './cox/replicates.js';
export { cureBootstrap } from './cure/replicates.js';
export { emCoxBootstrap } from './em-cox/replicates.js';
export { pairwiseBootstrap } from './pairwise/replicates.js';
export { pseudoPartialBootstrap } from './pseudo-partial/variance.js';
export { weightedCoxBootstrap } from './weighted-cox/replicates.js';

export const taskModule = import.meta.url;
