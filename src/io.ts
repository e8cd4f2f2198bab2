export * from '@lynden/io';
