// For other Lynden packages. Nothing here carries a compatibility promise.
export { formatCsv } from './format-csv.js';
export { readOptions } from './read-table.js';
