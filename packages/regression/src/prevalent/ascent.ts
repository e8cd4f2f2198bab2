// Newton's method for a likelihood in a few parameters and the many jumps of a baseline hazard.
import type { Warning } from '@lynden/frame';
import type { Convergence } from '@lynden/core';
import { notConverged, type Stopping } from '@lynden/core/internal';

export interface Direction<Point> {
  /** The step in the parameters. */
  readonly step: Float64Array;
  /** The largest change in a parameter, or relative change in a jump. */
  readonly length: number;
  /** The gradient times the whole step, per event. */
  readonly gain: number;
  /** False if the information had to be modified. */
  readonly isConcave: boolean;
  /** The most of the step that may be taken. */
  readonly most: number;
  /** A fraction of the step that the search must not skip, because a jump reaches zero there. */
  readonly kink?: number;
  move(fraction: number): Point;
}

export interface Position<Point> {
  readonly parameters: Float64Array;
  /** Anything that is not finite marks a point as out of bounds. */
  readonly value: number;
  /** Undefined where the derivatives have broken down. */
  direction(): Direction<Point> | undefined;
}

export interface Ascent<Point> {
  readonly point: Point;
  readonly converged: boolean;
  readonly iterations: number;
  /** The positions of parameters whose maximum is at infinity. */
  readonly infinite: readonly number[];
}

/** The jump after a step, to first order; it stays positive however long the step. */
export function movedJump(jump: number, change: number): number {
  return change >= 0 ? jump + change : jump / (1 - change / jump);
}

const MOST_HALVINGS = 30;
// A Newton step this short is sure to gain, though perhaps less than the error of an interpolated value.
const SURE_LENGTH = 1e-3;
// Parameters that still take long steps after the gain per event has stayed this low are on their way to infinity.
const SETTLED_GAIN = 1e-9;
const SETTLED_STEPS = 3;
const LONG_STEP = 0.01;

function searchLine<Point extends Position<Point>>(
  { value }: Point,
  { most, kink = 0, move, isConcave, length }: Direction<Point>,
): Point | undefined {
  const floor = isConcave && length < SURE_LENGTH ? -Infinity : value - 1e-12 * (1 + Math.abs(value));
  for (let halvings = 0, fraction = Math.min(most, 1); halvings <= MOST_HALVINGS; halvings++) {
    const trial = move(fraction);
    if (Number.isFinite(trial.value) && trial.value >= floor) return trial;
    fraction = fraction > kink && (fraction / 2 < kink || halvings >= 3) && kink > 0 ? kink : fraction / 2;
  }
  return undefined;
}

/** Converged means that the function is concave here, and that the score asks for no step beyond the tolerance. */
export function ascend<Point extends Position<Point>>(
  start: () => Point,
  { tolerance, maxIterations }: Stopping,
): Ascent<Point> {
  // The start is made here so that nothing else holds its tables once it is left behind.
  let point = start();
  let [iterations, settled] = [0, 0];
  while (iterations < maxIterations && Number.isFinite(point.value)) {
    iterations++;
    const direction = point.direction();
    if (!direction || !Number.isFinite(direction.length)) break;
    const { step, length, gain, isConcave } = direction;
    if (isConcave && length <= tolerance) return { point, converged: true, iterations, infinite: [] };
    const moving = [...step.keys()].filter((j) => Math.abs(step[j]) > LONG_STEP);
    settled = gain <= SETTLED_GAIN && moving.length > 0 ? settled + 1 : 0;
    if (settled === SETTLED_STEPS) return { point, converged: false, iterations, infinite: moving };
    const next = searchLine(point, direction);
    if (!next) break;
    point = next;
  }
  return { point, converged: false, iterations, infinite: [] };
}

export function largestMagnitude(values: Float64Array): number {
  let largest = 0;
  for (let k = 0; k < values.length; k++) largest = Math.max(largest, Math.abs(values[k]));
  return largest;
}

/** The fraction of a step in standardized coefficients that keeps it from leaping to where the risks overflow. */
export function safeFraction(coefficients: Float64Array, step: Float64Array): number {
  return (2 + largestMagnitude(coefficients) / 2) / largestMagnitude(step);
}

export function stillMoving(fit: Convergence, maxIterations: number): Warning {
  const advice = 'No step gains any more: look for extreme covariate values, or raise `tolerance`.';
  return notConverged(fit, maxIterations, 'the estimates were still moving', advice);
}
