export * from '@lynden/datasets';
