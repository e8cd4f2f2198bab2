export type { Cell, ColumnType } from './column.js';
export { LyndenError, type ErrorCode, type Warning } from './error.js';
export { Frame, type Data, type Row } from './frame.js';
export type { CovariateOptions, Profile } from './covariates.js';
