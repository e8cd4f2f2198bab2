// Sums over pairs of rows: exact where the distinct rows are few, and otherwise interpolated and checked.
import { LyndenError } from '@lynden/frame';
import { counted } from '@lynden/frame/internal';
import { gather, rankValues, sum, totalsByRank } from '@lynden/core/internal';
import { meanSlopes, reduceToGrids, type Reduction } from './pair-grid.js';
import { exactPairSums, type PairSums, type RiskAndHazard } from './pair-kernel.js';

const MOST_EXACT = 1500;
const MOST_NODES = 20_000;
// What a cell's last Chebyshev coefficients may be at first, and what a checked row's mean slopes may be off by.
const CELL_TOLERANCE = 1e-5;
const ROW_TOLERANCE = 1e-5;
const SPREAD_CHECKS = 12;

function through({ spread, collect }: Reduction, sums: PairSums): PairSums {
  const both = (map: Reduction['spread'], { risk, hazard }: RiskAndHazard): RiskAndHazard => ({
    risk: map(risk),
    hazard: map(hazard),
  });
  return {
    total: sums.total,
    slope: both(collect, sums.slope),
    curvature: { ...both(collect, sums.curvature), mixed: collect(sums.curvature.mixed) },
    cross: (amounts) => both(collect, sums.cross(both(spread, amounts))),
    along: (amounts) => collect(sums.along(both(spread, amounts))),
    back: (amounts) => both(collect, sums.back(spread(amounts))),
  };
}

/** The points come out in order of risk and then of hazard, whatever the order of the rows. */
function mergeEqual(rows: RiskAndHazard): Reduction {
  const [risks, hazards] = [rows.risk, rows.hazard].map(rankValues);
  const { distinct, rank } = rankValues(
    rows.risk.map((_, i) => risks.rank[i] * hazards.distinct.length + hazards.rank[i]),
  );
  const member = new Int32Array(distinct.length);
  rank.forEach((point, row) => (member[point] = row));
  return {
    nodes: { risk: gather(rows.risk, member), hazard: gather(rows.hazard, member) },
    spread: (amounts) => totalsByRank(rank, amounts, distinct.length),
    collect: (values) => gather(values, rank),
  };
}

/** Points spread evenly through the order, from the first to the last, and those of greatest L and r·L. */
function checkedPoints({ risk, hazard }: RiskAndHazard): number[] {
  const greatest = (values: Float64Array): number =>
    values.reduce((top, value, i) => (value > values[top] ? i : top), 0);
  return [
    ...Array.from({ length: SPREAD_CHECKS }, (_, k) =>
      Math.round((k * (risk.length - 1)) / (SPREAD_CHECKS - 1)),
    ),
    greatest(hazard),
    greatest(hazard.map((level, i) => level * risk[i])),
  ];
}

function interpolatedPairSums(points: RiskAndHazard, weights: Float64Array): PairSums {
  const { risk, hazard } = points;
  const typical = risk[risk.length >> 1];
  const total = sum(weights);
  const shares = weights.map((weight) => weight / total);
  const checks = checkedPoints(points).map((i) => ({
    i,
    exact: meanSlopes(points, shares, risk[i], hazard[i], typical),
  }));
  for (let tolerance = CELL_TOLERANCE; ; tolerance /= 10) {
    const grids = reduceToGrids(points, typical, tolerance);
    const count = grids.nodes.risk.length;
    if (count > MOST_NODES) {
      throw new LyndenError(
        'LIMIT_EXCEEDED',
        `The relative risks and hazards at entry range so widely that the sum over pairs needs ${counted(count, 'node')}, ` +
          `and the limit is ${MOST_NODES}. Look for extreme covariate values, or use \`cox\`.`,
      );
    }
    const sums = through(grids, exactPairSums(grids.nodes, grids.spread(weights)));
    const isAccurate = checks.every(
      ({ i, exact }) =>
        Math.abs((risk[i] * sums.slope.risk[i]) / total - exact[0]) <= ROW_TOLERANCE &&
        Math.abs(sums.slope.hazard[i] / total / (risk[i] + typical) - exact[1]) <= ROW_TOLERANCE,
    );
    // Cells end as their own points, so this stops. A total that is not finite is for the caller to reject.
    if (isAccurate || count === risk.length || !Number.isFinite(sums.total)) return sums;
  }
}

/** The risks must be positive and finite. */
export function pairSums(rows: RiskAndHazard, weights: Float64Array): PairSums {
  const merged = mergeEqual(rows);
  const sumsOf = merged.nodes.risk.length <= MOST_EXACT ? exactPairSums : interpolatedPairSums;
  return through(merged, sumsOf(merged.nodes, merged.spread(weights)));
}
