// Statistics in a module of their own, where worker threads can find them.
import { threadId } from 'node:worker_threads';

const average = (values, weights) =>
  values.reduce((sum, value, i) => sum + weights[i] * value, 0) /
  weights.reduce((sum, weight) => sum + weight, 0);

export function moments(frame, weights) {
  const x = frame.numbers('x');
  const mean = average(x, weights);
  return {
    mean,
    variance: average(
      x.map((value) => (value - mean) ** 2),
      weights,
    ),
  };
}

export const mean = (frame, weights) => ({ mean: moments(frame, weights).mean });

export const meanError = (frame, weights) => ({
  mean: Math.sqrt(moments(frame, weights).variance / frame.rowCount),
});

export function needsFirstRow(frame, weights) {
  if (weights[0] === 0) throw new Error('The first row is gone.');
  return mean(frame, weights);
}

export const thread = () => ({ threadId });

export function neverEndsOnThreads() {
  while (threadId !== Number(process.env.LYNDEN_TEST_THREAD));
  return { done: 1 };
}
