export type { TableSource } from './source.js';
export { readTable, type ReadOptions } from './read-table.js';
