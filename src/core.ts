export * from '@lynden/core';
