export * from '@lynden/frame';
