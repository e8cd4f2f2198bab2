// Each sampler is one sweep of Metropolis steps. The likelihood jumps as points cross the edges of leaves, so there is
// no gradient to follow.
import { Random, solveUpper, sum, type Cholesky } from '@lynden/core/internal';
import type { Replicate } from '@lynden/bootstrap/internal';
import { AdaptiveProposal } from './adaptive-proposal.js';
import type { TreeData } from './likelihood.js';
import { levelOf, MOVES, Posterior, type Start, type TreeModel } from './posterior.js';

export interface ChainInput {
  readonly data: TreeData;
  readonly model: TreeModel;
  readonly start: Start;
  /** The factor of the design's mean cross-products, which shapes steps in the coefficients. */
  readonly designFactor: Cholesky;
  readonly method: 'componentwise' | 'adaptiveBlock';
  readonly burnIn: number;
  readonly draws: number;
  /** How many of the draws to keep, evenly spaced. */
  readonly kept: number;
  readonly seed: number;
}

const CENTRE_MOVES = 2;

/** A step for each logit, sized by what prior and data say of its split, then steps of mixed sizes in the centre. */
function componentwise(
  posterior: Posterior,
  { data, model, designFactor }: ChainInput,
  random: Random,
): () => void {
  const n = sum(data.weights);
  const change = new Float64Array(1);
  // From one to a hundredth, or less in a large sample: the jumps in the likelihood favour no one size.
  const smallest = Math.min(0.01, 0.3 / Math.sqrt(n));
  const stepSize = (): number => smallest ** random.uniform();
  return () => {
    const precision = Math.exp(posterior.logPrecision);
    for (let split = posterior.firstFreeSplit; split < posterior.logits.length; split++) {
      const level = levelOf(split);
      change[0] = 2.4 * Math.sqrt(2 / (precision * level ** 2 + n / 2 ** level)) * random.normal();
      posterior.tryLogits(split, change);
    }
    for (let move = 0; move < CENTRE_MOVES && model.centrePrior; move++) {
      for (let k = 0; k < data.design.length; k++) {
        const size = (stepSize() * Math.exp(posterior.logSigma)) / 2;
        posterior.tryLocation(
          solveUpper(
            designFactor,
            posterior.coefficients.map(() => size * random.normal()),
          ),
        );
      }
      posterior.tryScale((stepSize() * random.normal()) / 2);
    }
    if (model.precisionPrior) posterior.tryPrecision(0.5 * random.normal());
  };
}

/** Section 3 of the paper, with its scale factors and starting variances. Several coefficients move as the logits do. */
function adaptiveBlock(posterior: Posterior, { model }: ChainInput, random: Random): () => void {
  const terms = posterior.coefficients.length;
  const logits = posterior.logits.subarray(posterior.firstFreeSplit);
  const location =
    terms === 1 ? new AdaptiveProposal(1, 1, 0.02) : new AdaptiveProposal(terms, 0.05, 1 / terms);
  const [scale, precision] = [new AdaptiveProposal(1, 1, 0.2), new AdaptiveProposal(1, 1, 0.5)];
  const tree = new AdaptiveProposal(logits.length, 0.05, 1 / logits.length);
  return () => {
    if (model.centrePrior) {
      posterior.tryLocation(location.draw(random));
      location.observe(posterior.coefficients);
      posterior.tryScale(scale.draw(random)[0]);
      scale.observe([posterior.logSigma]);
    }
    if (model.precisionPrior) {
      posterior.tryPrecision(precision.draw(random)[0]);
      precision.observe([posterior.logPrecision]);
    }
    if (logits.length === 0) return;
    posterior.tryLogits(posterior.firstFreeSplit, tree.draw(random));
    tree.observe(logits);
  };
}

export interface Chain {
  /** One array for each coefficient. */
  readonly coefficients: readonly Float64Array[];
  readonly sigma: Float64Array;
  readonly precision: Float64Array;
  /** The leaves of each draw in turn. */
  readonly leafMasses: Float64Array;
  /** After the burn-in; NaN for a move that is never tried. */
  readonly acceptance: Readonly<Record<(typeof MOVES)[number], number>>;
}

/** Chains after the first start up to half a σ away, so that agreement between them means more. */
function startChain({ data, model, start }: ChainInput, index: number, random: Random): Posterior {
  const shift = index > 0 && model.centrePrior ? start.sigma * (random.uniform() - 0.5) : 0;
  const shifted = new Posterior(
    data,
    model,
    { ...start, coefficients: start.coefficients.with(0, start.coefficients[0] + shift) },
    random,
  );
  return Number.isFinite(shifted.logLikelihood) ? shifted : new Posterior(data, model, start, random);
}

export function polyaTreeChain(input: ChainInput): Replicate<Chain> {
  const { burnIn, draws, kept, seed } = input;
  const leaves = 2 ** input.model.depth;
  return async (index, pause) => {
    const random = new Random(seed, index);
    const posterior = startChain(input, index, random);
    const sweep = (input.method === 'componentwise' ? componentwise : adaptiveBlock)(
      posterior,
      input,
      random,
    );
    const [sigma, precision, ...coefficients] = Array.from(
      { length: posterior.coefficients.length + 2 },
      () => new Float64Array(kept),
    );
    const leafMasses = new Float64Array(kept * leaves);
    for (let done = 1 - burnIn, next = 0; done <= draws; done++) {
      if (done === 1) for (const move of MOVES) posterior.tried[move] = posterior.accepted[move] = 0;
      sweep();
      if (done % 16 === 0) await pause?.((burnIn + done - 1) / (burnIn + draws));
      if (done * kept < (next + 1) * draws) continue;
      coefficients.forEach((values, k) => (values[next] = posterior.coefficients[k]));
      sigma[next] = Math.exp(posterior.logSigma);
      precision[next] = Math.exp(posterior.logPrecision);
      leafMasses.set(posterior.leafMasses(), leaves * next++);
    }
    const acceptance = Object.fromEntries(
      MOVES.map((move) => [move, posterior.accepted[move] / posterior.tried[move]]),
    ) as Chain['acceptance'];
    return { coefficients, sigma, precision, leafMasses, acceptance };
  };
}
