export * from '@lynden/double-truncation';
