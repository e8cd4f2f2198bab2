// The state of a chain, and Metropolis steps on it. The walk is on log σ, log c and the logits of the splits, so each
// prior below carries its Jacobian. The paper's acceptance ratios leave those out.
import { logGamma, type Random } from '@lynden/core/internal';
import { Placement, type TreeData } from './likelihood.js';

export interface GammaPrior {
  readonly shape: number;
  readonly rate: number;
}

export interface TreeModel {
  readonly depth: number;
  /** In a regression the first split is held at one half, which makes the centre the median. */
  readonly fixesMedian: boolean;
  /** Each is absent where its parameter is held at its start. */
  readonly centrePrior?: { readonly mean: number; readonly variance: number; readonly scale: GammaPrior };
  readonly precisionPrior?: GammaPrior;
}

export interface Start {
  readonly coefficients: Float64Array;
  readonly sigma: number;
  readonly precision: number;
}

export const MOVES = ['location', 'scale', 'precision', 'tree'] as const;

/** Splits are numbered from 1 at the root, and split s has the children 2s and 2s + 1. */
export const levelOf = (split: number): number => 32 - Math.clz32(split);

export class Posterior {
  coefficients: Float64Array;
  logSigma: number;
  logPrecision: number;
  /** Indexed by split; entry 0 is not used. */
  readonly logits: Float64Array;
  readonly firstFreeSplit: number;
  readonly tried = { location: 0, scale: 0, precision: 0, tree: 0 };
  readonly accepted = { ...this.tried };
  logLikelihood: number;
  #placement: Placement;
  #spare: Placement;
  /** The probability of each node given its parent, and its mass; the leaves are the second half of each. */
  readonly #shares: Float64Array;
  readonly #nodeMasses: Float64Array;
  readonly #leafMasses: Float64Array;
  /** log Y(1 − Y) of each split. */
  readonly #balances: Float64Array;
  readonly #savedLogits: Float64Array;

  constructor(
    data: TreeData,
    private readonly model: TreeModel,
    start: Start,
    private readonly random: Random,
  ) {
    const leaves = 2 ** model.depth;
    this.coefficients = start.coefficients;
    this.logSigma = Math.log(start.sigma);
    this.logPrecision = Math.log(start.precision);
    this.firstFreeSplit = model.fixesMedian ? 2 : 1;
    [this.logits, this.#savedLogits, this.#balances] = [0, 1, 2].map(() => new Float64Array(leaves));
    [this.#shares, this.#nodeMasses] = [0, 1].map(() => new Float64Array(2 * leaves).fill(1));
    this.#leafMasses = this.#nodeMasses.subarray(leaves);
    for (let split = 1; split < leaves; split++) this.#setLogit(split, 0);
    [this.#placement, this.#spare] = [new Placement(data, leaves), new Placement(data, leaves)];
    this.#placement.moveTo(start.coefficients, start.sigma);
    this.logLikelihood = this.#placement.logLikelihood(this.leafMasses());
  }

  /** Valid until the next step. */
  leafMasses(): Float64Array {
    const [shares, masses] = [this.#shares, this.#nodeMasses];
    for (let node = 2; node < masses.length; node++) masses[node] = masses[node >> 1] * shares[node];
    return this.#leafMasses;
  }

  /** Returns the change in the log prior, c j² log Y(1 − Y) for a split at level j. */
  #setLogit(split: number, logit: number): number {
    const odds = Math.exp(-Math.abs(logit));
    const larger = 1 / (1 + odds);
    this.#shares[2 * split] = logit > 0 ? larger : odds * larger;
    this.#shares[2 * split + 1] = logit > 0 ? odds * larger : larger;
    this.logits[split] = logit;
    const before = this.#balances[split];
    this.#balances[split] = 2 * Math.log(larger) - Math.abs(logit);
    return Math.exp(this.logPrecision) * levelOf(split) ** 2 * (this.#balances[split] - before);
  }

  #accepts(move: (typeof MOVES)[number], logRatio: number): boolean {
    const isAccepted = logRatio >= 0 || Math.log(this.random.uniform()) < logRatio;
    this.tried[move]++;
    this.accepted[move] += Number(isAccepted);
    return isAccepted;
  }

  /** Proposes to add `changes` to the logits from split `first` on. */
  tryLogits(first: number, changes: Float64Array): void {
    let logRatio = -this.logLikelihood;
    for (let k = 0; k < changes.length; k++) {
      this.#savedLogits[k] = this.logits[first + k];
      logRatio += this.#setLogit(first + k, this.logits[first + k] + changes[k]);
    }
    const logLikelihood = this.#placement.logLikelihood(this.leafMasses());
    if (this.#accepts('tree', logRatio + logLikelihood)) this.logLikelihood = logLikelihood;
    else for (let k = 0; k < changes.length; k++) this.#setLogit(first + k, this.#savedLogits[k]);
  }

  /** A normal prior on each coefficient, and a gamma prior on σ⁻². */
  #logCentrePrior(coefficients: Float64Array, logSigma: number): number {
    const { mean, variance, scale } = this.model.centrePrior as NonNullable<TreeModel['centrePrior']>;
    const squares = coefficients.reduce((total, value) => total + (value - mean) ** 2, 0);
    return -squares / (2 * variance) - 2 * scale.shape * logSigma - scale.rate * Math.exp(-2 * logSigma);
  }

  #tryCentre(move: 'location' | 'scale', coefficients: Float64Array, logSigma: number): void {
    const proposal = this.#spare;
    proposal.moveTo(coefficients, Math.exp(logSigma));
    const logLikelihood = proposal.logLikelihood(this.leafMasses());
    const priorChange =
      this.#logCentrePrior(coefficients, logSigma) - this.#logCentrePrior(this.coefficients, this.logSigma);
    if (!this.#accepts(move, logLikelihood - this.logLikelihood + priorChange)) return;
    [this.#placement, this.#spare] = [proposal, this.#placement];
    [this.coefficients, this.logSigma, this.logLikelihood] = [coefficients, logSigma, logLikelihood];
  }

  tryLocation(changes: Float64Array): void {
    this.#tryCentre(
      'location',
      this.coefficients.map((value, k) => value + changes[k]),
      this.logSigma,
    );
  }

  tryScale(change: number): void {
    this.#tryCentre('scale', this.coefficients, this.logSigma + change);
  }

  /** The gamma prior of c, and the Beta(c j², c j²) priors of the free splits with their normalising constants. */
  #logPrecisionTarget(logPrecision: number): number {
    const { shape, rate } = this.model.precisionPrior as GammaPrior;
    const precision = Math.exp(logPrecision);
    let total = shape * logPrecision - rate * precision;
    for (let level = this.firstFreeSplit; level <= this.model.depth; level++) {
      const [concentration, splits] = [precision * level ** 2, 2 ** (level - 1)];
      for (let split = splits; split < 2 * splits; split++) total += concentration * this.#balances[split];
      total -= splits * (2 * logGamma(concentration) - logGamma(2 * concentration));
    }
    return total;
  }

  tryPrecision(change: number): void {
    const proposal = this.logPrecision + change;
    if (
      this.#accepts(
        'precision',
        this.#logPrecisionTarget(proposal) - this.#logPrecisionTarget(this.logPrecision),
      )
    )
      this.logPrecision = proposal;
  }
}
