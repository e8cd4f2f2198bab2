// For other Lynden packages. Nothing here carries a compatibility promise.
export { isIdentifier, isMissing, parseNumber, type Column } from './column.js';
export { meanAndSd, sortedQuantile } from './describe.js';
export { frameOf, showAsText, sourceOf } from './frame.js';
export { checkOptions, columnUses, defaultsOf, invalidOption, Option } from './option.js';
export type { Checked, OptionDefinitions } from './option.js';
export * as option from './option-kinds.js';
export { Rows, type ColumnUse } from './rows.js';
export { isList } from './sources.js';
export { alignTable, formatNumber } from './text-table.js';
export { counted, listed, nearestName, shown, suggest } from './wording.js';
export {
  covariateOptions,
  profileRow,
  readCovariates,
  type Coding,
  type DesignMatrix,
} from './covariates.js';
