export { bootstrap, type BootstrapOptions } from './bootstrap.js';
export type { Executor, Job, Progress, SimulationOptions } from './executor.js';
export { jackknife } from './jackknife.js';
export { loadFit } from './load-fit.js';
export type { JackknifeOptions } from './resampler.js';
export type { Resampled } from './resampling-result.js';
export type { Statistic, StatisticModule } from './statistic.js';
