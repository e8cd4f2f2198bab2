// The task module of this package: what a worker imports.
export { coxBootstrap } from './cox/replicates.js';

export const taskModule = import.meta.url;
