// Draws of the cdf's estimation error from its normal approximation, which give both bands and both tests
// (Emura, Konno and Michimae, 2015, sections 4.2 and 4.3). The cost of a draw does not depend on n.
import { thinSteps, type Replicate } from '@lynden/bootstrap/internal';
import { dot, gather, headSums, Random, solveUpper, type Cholesky } from '@lynden/core/internal';
import { binSums, localVariances } from './bins.js';
import type { CoarseInformation } from './coarse-information.js';
import type { Likelihood } from './likelihood.js';

const MOST_STEPS = 4096;
// Keeps these draws apart from the bootstrap's, which use the same seed.
const STREAM = 1;

/** The support cut into pieces, each inside one bin. The error is drawn at the end of every piece. */
export interface ErrorProcess {
  readonly factor: Cholesky;
  readonly binMass: Float64Array;
  /** Bin k has the pieces from firstPiece[k] up to firstPiece[k + 1]. */
  readonly firstPiece: Int32Array;
  /** Of each piece: its bin's share of mass, and of local variance, up to its end; its own local sd; its rows. */
  readonly massShare: Float64Array;
  readonly varianceShare: Float64Array;
  readonly spread: Float64Array;
  readonly counts: Float64Array;
  /** The equal-precision band's scale at the end of each piece. */
  readonly scale: Float64Array;
  readonly seed: number;
}

/** `scale` has a value for every step of the cdf. */
export function errorProcess(
  likelihood: Likelihood,
  coarse: CoarseInformation,
  scale: Float64Array,
  seed: number,
): ErrorProcess {
  const { knots, binMass, factor } = coarse;
  const local = localVariances(likelihood);
  const cuts = Int32Array.from(new Set([...knots, ...thinSteps(local.length, MOST_STEPS, local)])).sort();
  const ends = cuts.slice(1);
  const firstPiece = knots.map((knot) => cuts.indexOf(knot));
  const pieceMass = binSums(cuts, likelihood.mass);
  const pieceVariance = binSums(cuts, local);
  const shareToEnd = (values: Float64Array): Float64Array => {
    const shares = values.slice();
    binSums(firstPiece, values).forEach((total, k) => {
      for (let piece = firstPiece[k], running = 0; piece < firstPiece[k + 1]; piece++)
        shares[piece] = (running += values[piece]) / total || 0;
    });
    return shares;
  };
  return {
    factor,
    binMass,
    firstPiece,
    massShare: shareToEnd(pieceMass),
    varianceShare: shareToEnd(pieceVariance),
    spread: pieceVariance.map(Math.sqrt),
    counts: binSums(cuts, likelihood.ranges.counts),
    scale: gather(scale, ends),
    seed,
  };
}

export interface ErrorSizes {
  readonly largest: number;
  readonly largestScaled: number;
  /** Summed over rows. */
  readonly squares: number;
}

export function errorDraws(process: ErrorProcess): Replicate<ErrorSizes> {
  const { factor, binMass, firstPiece, massShare, varianceShare, spread, counts, scale, seed } = process;
  const walk = new Float64Array(spread.length);
  return (index) => {
    const random = new Random(seed, index, STREAM);
    const logErrors = solveUpper(
      factor,
      binMass.map(() => random.normal()),
    );
    const mean = dot(binMass, logErrors);
    const atKnots = headSums(binMass.map((mass, k) => mass * (logErrors[k] - mean)));
    let [largest, largestScaled, squares] = [0, 0, 0];
    for (let k = 0; k < binMass.length; k++) {
      const [first, end] = [firstPiece[k], firstPiece[k + 1]];
      let position = 0;
      for (let piece = first; piece < end; piece++) walk[piece] = position += spread[piece] * random.normal();
      for (let piece = first; piece < end; piece++) {
        const bridge = walk[piece] - varianceShare[piece] * position;
        const size = Math.abs(atKnots[k] + massShare[piece] * (atKnots[k + 1] - atKnots[k]) + bridge);
        largest = Math.max(largest, size);
        largestScaled = Math.max(largestScaled, size / scale[piece]);
        squares += counts[piece] * size * size;
      }
    }
    return { largest, largestScaled, squares };
  };
}
