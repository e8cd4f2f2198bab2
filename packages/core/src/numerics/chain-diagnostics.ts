// Whether Markov chains have mixed, after Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021). Each chain is split
// in two, so that a drift shows even in a single one, and draws are replaced by normal scores, so that heavy tails
// hide nothing.
import { meanAndSd, sortedQuantile } from '@lynden/frame/internal';
import { laggedProducts } from './fourier.js';
import { sortValues } from './sorting.js';
import { normalQuantile } from './special.js';

export interface ChainDiagnostics {
  /** Near one when the chains agree in location and in spread. Infinite for draws that never move. */
  readonly rHat: number;
  /** The number of independent draws that would locate the bulk as well. */
  readonly effectiveSampleSize: number;
}

function normalScores(values: Float64Array): Float64Array {
  const { sorted, order } = sortValues(values);
  const scores = new Float64Array(values.length);
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (sorted[end] === sorted[start]) end++;
    const score = normalQuantile(((start + end + 1) / 2 - 3 / 8) / (values.length + 1 / 4));
    for (let k = start; k < end; k++) scores[order[k]] = score;
  }
  return scores;
}

/** The mean variance within the pieces, and the estimate of the whole variance that adds that between them. */
function variances(pieces: readonly Float64Array[]): { within: number; whole: number } {
  const moments = pieces.map((piece) => meanAndSd(piece));
  const within = meanAndSd(moments.map(({ sd }) => sd * sd)).mean;
  return {
    within,
    whole: within * (1 - 1 / pieces[0].length) + meanAndSd(moments.map(({ mean }) => mean)).sd ** 2,
  };
}

/** Sums the autocorrelations in pairs for as long as those are positive, and forces them to fall (Geyer, 1992). */
function effectiveSize(pieces: readonly Float64Array[]): number {
  const { length } = pieces[0];
  const draws = length * pieces.length;
  const { within, whole } = variances(pieces);
  const products = pieces.map((piece) => {
    const { mean } = meanAndSd(piece);
    return laggedProducts(piece.map((value) => value - mean));
  });
  const correlation = (lag: number): number =>
    lag === 0 ? 1 : 1 - (within - products.reduce((total, row) => total + row[lag], 0) / draws) / whole;
  let time = -1;
  for (let lag = 0, previous = Infinity; lag + 1 < length; lag += 2) {
    previous = Math.min(previous, correlation(lag) + correlation(lag + 1));
    if (!(previous > 0)) break;
    time += 2 * previous;
  }
  return draws / Math.max(time, 1 / Math.log10(draws));
}

/** The chains must be of one length, at least four, and finite. */
export function diagnoseChains(chains: readonly Float64Array[]): ChainDiagnostics {
  const half = chains[0].length >> 1;
  const pooled = new Float64Array(2 * half * chains.length);
  chains.forEach((chain, k) => pooled.set(chain.subarray(chain.length - 2 * half), 2 * half * k));
  if (pooled.every((value) => value === pooled[0])) return { rHat: Infinity, effectiveSampleSize: 1 };
  const split = (values: Float64Array): Float64Array[] =>
    Array.from({ length: 2 * chains.length }, (_, k) => values.subarray(k * half, (k + 1) * half));
  const median = sortedQuantile(pooled.toSorted(), 0.5);
  const [bulk, spread] = [pooled, pooled.map((value) => Math.abs(value - median))].map((values) =>
    split(normalScores(values)),
  );
  const ratios = [bulk, spread].map(variances).map(({ within, whole }) => (whole > 0 ? whole / within : 1));
  return { rHat: Math.sqrt(Math.max(...ratios)), effectiveSampleSize: effectiveSize(bulk) };
}
