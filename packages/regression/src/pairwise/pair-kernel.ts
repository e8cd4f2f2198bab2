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

/**
 * The rows of σ for two neighbouring points, through the later one. Sums take them together, which halves the reading
 * and writing of the partners' numbers. Every entry is used in both directions, so a point's own σ of 1/2 is stored halved.
 */
interface Block {
  readonly lower: number;
  readonly upper: number;
  readonly lowerRow: Float64Array;
  readonly upperRow: Float64Array;
}

function addCross(
  { risk, hazard }: RiskAndHazard,
  { lower, upper, lowerRow, upperRow }: Block,
  { risk: ofRisk, hazard: ofHazard }: RiskAndHazard,
  { risk: toRisk, hazard: toHazard }: RiskAndHazard,
): void {
  const r0 = risk[lower],
    r1 = risk[upper],
    level0 = hazard[lower],
    level1 = hazard[upper];
  const u0 = ofRisk[lower],
    u1 = ofRisk[upper],
    v0 = ofHazard[lower],
    v1 = ofHazard[upper];
  let first0 = 0,
    first1 = 0,
    second0 = 0,
    second1 = 0;
  for (let b = 0; b <= upper; b++) {
    const r = risk[b],
      level = hazard[b],
      u = ofRisk[b],
      v = ofHazard[b];
    let riskGap = r0 - r;
    let hazardGap = level0 - level;
    let chance = lowerRow[b];
    let bend = chance * (1 - chance);
    let theirs = bend * (hazardGap * u + riskGap * v);
    let ours = bend * (hazardGap * u0 + riskGap * v0);
    first0 += theirs * hazardGap + chance * v;
    second0 += theirs * riskGap + chance * u;
    const inRisk = ours * hazardGap + chance * v0;
    const inHazard = ours * riskGap + chance * u0;
    riskGap = r1 - r;
    hazardGap = level1 - level;
    chance = upperRow[b];
    bend = chance * (1 - chance);
    theirs = bend * (hazardGap * u + riskGap * v);
    ours = bend * (hazardGap * u1 + riskGap * v1);
    first1 += theirs * hazardGap + chance * v;
    second1 += theirs * riskGap + chance * u;
    toRisk[b] += inRisk + ours * hazardGap + chance * v1;
    toHazard[b] += inHazard + ours * riskGap + chance * u1;
  }
  toRisk[lower] += first0;
  toHazard[lower] += second0;
  toRisk[upper] += first1;
  toHazard[upper] += second1;
}

function addAlong(
  { risk, hazard }: RiskAndHazard,
  { lower, upper, lowerRow, upperRow }: Block,
  { risk: ofRisk, hazard: ofHazard }: RiskAndHazard,
  out: Float64Array,
): void {
  const r0 = risk[lower],
    r1 = risk[upper],
    level0 = hazard[lower],
    level1 = hazard[upper];
  const u0 = ofRisk[lower],
    u1 = ofRisk[upper],
    v0 = ofHazard[lower],
    v1 = ofHazard[upper];
  let total0 = 0,
    total1 = 0;
  for (let b = 0; b <= upper; b++) {
    const r = risk[b],
      level = hazard[b],
      u = ofRisk[b],
      v = ofHazard[b];
    const byRisk0 = lowerRow[b] * (level0 - level);
    const byHazard0 = lowerRow[b] * (r0 - r);
    const byRisk1 = upperRow[b] * (level1 - level);
    const byHazard1 = upperRow[b] * (r1 - r);
    total0 += byRisk0 * u + byHazard0 * v;
    total1 += byRisk1 * u + byHazard1 * v;
    out[b] -= byRisk0 * u0 + byHazard0 * v0 + (byRisk1 * u1 + byHazard1 * v1);
  }
  out[lower] += total0;
  out[upper] += total1;
}

function addBack(
  { risk, hazard }: RiskAndHazard,
  { lower, upper, lowerRow, upperRow }: Block,
  amounts: Float64Array,
  { risk: toRisk, hazard: toHazard }: RiskAndHazard,
): void {
  const r0 = risk[lower],
    r1 = risk[upper],
    level0 = hazard[lower],
    level1 = hazard[upper];
  const own0 = amounts[lower],
    own1 = amounts[upper];
  let first0 = 0,
    first1 = 0,
    second0 = 0,
    second1 = 0;
  for (let b = 0; b <= upper; b++) {
    const r = risk[b],
      level = hazard[b],
      other = amounts[b];
    const byRisk0 = lowerRow[b] * (level0 - level);
    const byHazard0 = lowerRow[b] * (r0 - r);
    const byRisk1 = upperRow[b] * (level1 - level);
    const byHazard1 = upperRow[b] * (r1 - r);
    first0 += byRisk0 * other;
    second0 += byHazard0 * other;
    first1 += byRisk1 * other;
    second1 += byHazard1 * other;
    toRisk[b] += byRisk0 * own0 + byRisk1 * own1;
    toHazard[b] += byHazard0 * own0 + byHazard1 * own1;
  }
  toRisk[lower] -= first0;
  toHazard[lower] -= second0;
  toRisk[upper] -= first1;
  toHazard[upper] -= second1;
}

/** Without a table, all blocks share one pair of rows. A last point with no neighbour is paired with a row of zeros. */
function blocksOf(size: number, isTabulated: boolean): Block[] {
  const count = Math.ceil(size / 2);
  const table = new Float64Array(isTabulated ? 2 * count * (count + 1) : 4 * count);
  return Array.from({ length: count }, (_, k) => {
    const [from, length] = [isTabulated ? 2 * k * (k + 1) : 0, 2 * (k + 1)];
    return {
      lower: 2 * k,
      upper: Math.min(2 * k + 1, size - 1),
      lowerRow: table.subarray(from, from + length),
      upperRow: table.subarray(from + length, from + 2 * length),
    };
  });
}

/** Returns the block's share of the total. */
function fillBlock(
  points: RiskAndHazard,
  weights: Float64Array,
  { lower, upper, lowerRow, upperRow }: Block,
): number {
  function fill(a: number, row: Float64Array): number {
    row.fill(0, a)[a] = 1 / 4;
    return weights[a] * (2 * fillRow(points, weights, a, row) + weights[a] * Math.LN2);
  }
  if (upper === lower) upperRow.fill(0);
  return fill(lower, lowerRow) + (upper > lower ? fill(upper, upperRow) : 0);
}

/** Each sum costs one pass over the pairs. Weights may be negative, as those of interpolation nodes are. */
export function exactPairSums(points: RiskAndHazard, weights: Float64Array): PairSums {
  const size = weights.length;
  const zeros = (): Float64Array => new Float64Array(size);
  const pair = (): RiskAndHazard => ({ risk: zeros(), hazard: zeros() });
  const isTabulated = size <= MOST_TABULATED;
  const blocks = blocksOf(size, isTabulated);
  const moments = { slope: pair(), curvature: { ...pair(), mixed: zeros() } };
  let total = 0;
  for (const block of blocks) {
    total += fillBlock(points, weights, block);
    addMoments(points, weights, block.lower, block.lowerRow, moments);
    if (block.upper > block.lower) addMoments(points, weights, block.upper, block.upperRow, moments);
  }
  function pass<In, Out>(
    add: (points: RiskAndHazard, block: Block, amounts: In, out: Out) => void,
    amounts: In,
    out: Out,
  ): Out {
    for (const block of blocks) {
      if (!isTabulated) fillBlock(points, weights, block);
      add(points, block, amounts, out);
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
