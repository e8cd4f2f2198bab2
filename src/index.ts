import { estimators } from '@lynden/cli/internal';
import { fitLoader, type LoadFit } from '@lynden/core/internal';

export * from '@lynden/bootstrap';
export * from '@lynden/core';
export * from '@lynden/datasets';
export * from '@lynden/double-truncation';
export * from '@lynden/frame';
export * from '@lynden/io';
export * from '@lynden/regression';

/** Brings back any result from its `toJSON()`, from that as text, or from a command's `--json`. */
export const loadFit: LoadFit = fitLoader(estimators);
