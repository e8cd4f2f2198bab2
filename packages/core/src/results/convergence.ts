import type { Warning } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import type { Convergence } from './result.js';
import * as saved from './saved.js';

export const convergenceFields = { converged: saved.boolean, iterations: saved.number };

export function convergenceSentence({ converged, iterations }: Convergence): string {
  return `${converged ? 'Converged in' : 'Did not converge in'} ${counted(iterations, 'iteration')}.`;
}

/** The warning that every unconverged fit carries. `detail` says how far off it is, and `stalled` what to do if more iterations would not help. */
export function notConverged(
  { iterations }: Convergence,
  maxIterations: number,
  detail: string,
  stalled = 'Rounding error stops further progress: raise `tolerance`.',
): Warning {
  const advice = iterations < maxIterations ? stalled : 'Raise `maxIterations`.';
  return {
    code: 'NOT_CONVERGED',
    message: `The fit did not converge in ${counted(iterations, 'iteration')} (${detail}), so do not rely on it. ${advice}`,
  };
}
