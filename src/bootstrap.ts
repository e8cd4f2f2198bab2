export * from '@lynden/bootstrap';
