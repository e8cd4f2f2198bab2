import { fitLoader, type LoadFit } from '@lynden/core/internal';
import { estimators } from './estimators.js';

/** Brings back a result of this package from its `toJSON()`, or from that as text. */
export const loadFit: LoadFit = fitLoader(estimators);
