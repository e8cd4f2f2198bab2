// Sums over all pairs of points (r, L) of log(1 + exp x) and its derivatives, where x = (r − r′)(L − L′) is the log
// odds ratio R of Wu and others (2018). Below, σ is the logistic function of x, and Δ means own minus partner's.

/** Two numbers for each point: one that goes with its relative risk r, and one with its hazard at entry L. */
export interface RiskAndHazard {
  readonly risk: Float64Array;
  readonly hazard: Float64Array;
}

/** Every sum is over all partners, the point itself included. */
export interface PairSums {
  /** Σ w·w′·log(1 + exp x), over ordered pairs. */
  readonly total: number;
  /** Σ w′σΔL and Σ w′σΔr. */
  readonly slope: RiskAndHazard;
  /** Σ w′K for the second derivatives K of a pair's term in the point's own r and L. */
  readonly curvature: RiskAndHazard & { readonly mixed: Float64Array };
  /** Σ K·amounts′. */
  cross(amounts: RiskAndHazard): RiskAndHazard;
  /** Σ σ(ΔL·amounts.risk′ + Δr·amounts.hazard′). */
  along(amounts: RiskAndHazard): Float64Array;
  /** The transpose of `along`. */
  back(amounts: Float64Array): RiskAndHazard;
}

// A table of σ for this many points takes 100 MB. With more, each pass computes it again.
const MOST_TABULATED = 5000;

export const logistic = (x: number): number => 1 / (1 + Math.exp(-x));

/** Fills in σ for the partners before point a, and returns their Σ w′·log(1 + exp x). */
function fillRow(
  { risk, hazard }: RiskAndHazard,
  weights: Float64Array,
  a: number,
  out: Float64Array,
): number {
  const r = risk[a];
  const level = hazard[a];
  let total = 0;
  // The factors of unit weight are at most two, and one logarithm serves hundreds of them.
  let product = 1;
  for (let b = 0; b < a; b++) {
    const x = (r - risk[b]) * (level - hazard[b]);
    const size = Math.abs(x);
    const small = Math.exp(-size);
    const isPositive = +(x > 0);
    out[b] = (isPositive + (1 - isPositive) * small) / (1 + small);
    total += weights[b] * isPositive * size;
    if (weights[b] !== 1) total += weights[b] * Math.log(1 + small);
    else if ((product *= 1 + small) > 1e300) {
      total += Math.log(product);
      product = 1;
    }
  }
  return total + Math.log(product);
}

type Moments = Pick<PairSums, 'slope' | 'curvature'>;

function addMoments(
  { risk, hazard }: RiskAndHazard,
  weights: Float64Array,
  a: number,
  row: Float64Array,
  { slope, curvature }: Moments,
): void {
  const { risk: inRisk, hazard: inHazard } = slope;
  const { risk: twiceRisk, hazard: twiceHazard, mixed } = curvature;
  const r = risk[a];
  const level = hazard[a];
  const own = weights[a];
  let first = 0;
  let second = 0;
  let firstTwice = 0;
  let secondTwice = 0;
  let both = own / 2;
  for (let b = 0; b < a; b++) {
    const riskGap = r - risk[b];
    const hazardGap = level - hazard[b];
    const chance = row[b];
    const bend = chance * (1 - chance);
    const other = weights[b];
    first += other * chance * hazardGap;
    inRisk[b] -= own * chance * hazardGap;
    second += other * chance * riskGap;
    inHazard[b] -= own * chance * riskGap;
    const riskTerm = bend * hazardGap * hazardGap;
    firstTwice += other * riskTerm;
    twiceRisk[b] += own * riskTerm;
    const hazardTerm = bend * riskGap * riskGap;
    secondTwice += other * hazardTerm;
    twiceHazard[b] += own * hazardTerm;
    const mixedTerm = bend * riskGap * hazardGap + chance;
    both += other * mixedTerm;
    mixed[b] += own * mixedTerm;
  }
  inRisk[a] = first;
  inHazard[a] = second;
  twiceRisk[a] = firstTwice;
  twiceHazard[a] = secondTwice;
  mixed[a] = both;
}

function addCross(
  { risk, hazard }: RiskAndHazard,
  a: number,
  row: Float64Array,
  { risk: ofRisk, hazard: ofHazard }: RiskAndHazard,
  { risk: toRisk, hazard: toHazard }: RiskAndHazard,
): void {
  const r = risk[a];
  const level = hazard[a];
  const ownRisk = ofRisk[a];
  const ownHazard = ofHazard[a];
  let first = ownHazard / 2;
  let second = ownRisk / 2;
  for (let b = 0; b < a; b++) {
    const riskGap = r - risk[b];
    const hazardGap = level - hazard[b];
    const chance = row[b];
    const bend = chance * (1 - chance);
    const theirs = bend * (hazardGap * ofRisk[b] + riskGap * ofHazard[b]);
    const ours = bend * (hazardGap * ownRisk + riskGap * ownHazard);
    first += theirs * hazardGap + chance * ofHazard[b];
    second += theirs * riskGap + chance * ofRisk[b];
    toRisk[b] += ours * hazardGap + chance * ownHazard;
    toHazard[b] += ours * riskGap + chance * ownRisk;
  }
  toRisk[a] = first;
  toHazard[a] = second;
}

function addAlong(
  { risk, hazard }: RiskAndHazard,
  a: number,
  row: Float64Array,
  { risk: ofRisk, hazard: ofHazard }: RiskAndHazard,
  out: Float64Array,
): void {
  const r = risk[a];
  const level = hazard[a];
  const ownRisk = ofRisk[a];
  const ownHazard = ofHazard[a];
  let total = 0;
  for (let b = 0; b < a; b++) {
    const byRisk = row[b] * (level - hazard[b]);
    const byHazard = row[b] * (r - risk[b]);
    total += byRisk * ofRisk[b] + byHazard * ofHazard[b];
    out[b] -= byRisk * ownRisk + byHazard * ownHazard;
  }
  out[a] = total;
}

function addBack(
  { risk, hazard }: RiskAndHazard,
  a: number,
  row: Float64Array,
  amounts: Float64Array,
  { risk: toRisk, hazard: toHazard }: RiskAndHazard,
): void {
  const r = risk[a];
  const level = hazard[a];
  const own = amounts[a];
  let first = 0;
  let second = 0;
  for (let b = 0; b < a; b++) {
    const byRisk = row[b] * (level - hazard[b]);
    const byHazard = row[b] * (r - risk[b]);
    first -= byRisk * amounts[b];
    second -= byHazard * amounts[b];
    toRisk[b] += byRisk * own;
    toHazard[b] += byHazard * own;
  }
  toRisk[a] = first;
  toHazard[a] = second;
}

/** Each sum costs one pass over the pairs. Weights may be negative, as those of interpolation nodes are. */
export function exactPairSums(points: RiskAndHazard, weights: Float64Array): PairSums {
  const size = weights.length;
  const zeros = (): Float64Array => new Float64Array(size);
  const pair = (): RiskAndHazard => ({ risk: zeros(), hazard: zeros() });
  const isTabulated = size <= MOST_TABULATED;
  const table = new Float64Array(isTabulated ? (size * (size - 1)) / 2 : size);
  const rows = Array.from(weights, (_, a) =>
    isTabulated ? table.subarray((a * (a - 1)) / 2, (a * (a + 1)) / 2) : table,
  );
  const moments = { slope: pair(), curvature: { ...pair(), mixed: zeros() } };
  let total = 0;
  for (let a = 0; a < size; a++) {
    total += weights[a] * (2 * fillRow(points, weights, a, rows[a]) + weights[a] * Math.LN2);
    addMoments(points, weights, a, rows[a], moments);
  }
  function pass<In, Out>(
    add: (points: RiskAndHazard, a: number, row: Float64Array, amounts: In, out: Out) => void,
    amounts: In,
    out: Out,
  ): Out {
    for (let a = 0; a < size; a++) {
      if (!isTabulated) fillRow(points, weights, a, table);
      add(points, a, rows[a], amounts, out);
    }
    return out;
  }
  return {
    total,
    ...moments,
    cross: (amounts) => pass(addCross, amounts, pair()),
    along: (amounts) => pass(addAlong, amounts, zeros()),
    back: (amounts) => pass(addBack, amounts, pair()),
  };
}
