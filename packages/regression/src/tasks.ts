// The task module of this package: what a worker imports.
export { coxBootstrap } from './cox/replicates.js';
export { emCoxBootstrap } from './em-cox/replicates.js';
export { weightedCoxBootstrap } from './weighted-cox/replicates.js';
export { cureBootstrap } from './cure/replicates.js';
export { pseudoPartialBootstrap } from './pseudo-partial/variance.js';

export const taskModule = import.meta.url;
