export * from '@lynden/regression';
