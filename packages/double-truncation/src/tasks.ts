// The task module of this package: what a worker imports.
export { npmleBootstrap, npmleJackknife } from './efron-petrosian/replicates.js';
export { errorDraws } from './npmle/error-process.js';
export { permutationDraws } from './quasi-independence/permutations.js';
export { parametricBootstrap, parametricFitDistances } from './semiparametric/replicates.js';
export { twoSampleBootstrap } from './two-sample/replicates.js';

export const taskModule = import.meta.url;
