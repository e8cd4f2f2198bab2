// The task module of this package: what a worker imports.
export { copulaBootstrap } from './copula/replicates.js';
export { npmleBootstrap, npmleJackknife } from './efron-petrosian/replicates.js';
export { leaveOneOutPairs } from './kernel/leave-one-out.js';
export { smoothedCurves, smoothedDistances } from './kernel/smoothed-bootstrap.js';
export { errorDraws } from './npmle/error-process.js';
export { polyaTreeChain } from './polya-tree/samplers.js';
export { permutationDraws } from './quasi-independence/permutations.js';
export { parametricBootstrap, parametricFitDistances } from './semiparametric/replicates.js';
export { twoSampleBootstrap } from './two-sample/replicates.js';

export const taskModule = import.meta.url;
