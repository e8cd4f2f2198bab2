import { countsBefore, rankValues, sum, totalsByRank, gather } from '@lynden/core/internal';
import type { Npmle } from '../npmle/fit-npmle.js';

/** The distinct times, or the distinct left limits. */
export interface Margin {
  readonly support: Float64Array;
  readonly counts: Float64Array;
  /** For each point, the range [start, end) of the other margin's points with which it can be observed. */
  readonly start: Int32Array;
  readonly end: Int32Array;
  /** Each row's point. */
  readonly point: Int32Array;
}

/** A sample under interval sampling, where both kinds of range are contiguous. */
export interface Pairs {
  readonly times: Margin;
  readonly limits: Margin;
  readonly weights: Float64Array;
  readonly n: number;
}

export interface Masses {
  readonly times: Float64Array;
  readonly limits: Float64Array;
}

/** The sample as pairs, with the masses that independence gives its margins. */
export function pairsOf({ index, windows, likelihood }: Pick<Npmle, 'index' | 'windows' | 'likelihood'>): {
  pairs: Pairs;
  masses: Masses;
} {
  const { support, counts, point, weights, row } = index;
  const { distinct: limits, rank } = rankValues(gather(windows.left, row));
  const [start, end] = [new Int32Array(limits.length), new Int32Array(limits.length)];
  // Ends come from the right limits as given, not from left + width, whose rounding could shut out a row's own time.
  for (let i = 0, furthest = 0; i < rank.length; i++) {
    start[rank[i]] = index.start[i];
    end[rank[i]] = furthest = Math.max(furthest, index.end[i]);
  }
  const positions = support.map((_, j) => j);
  const [firstLimit, endLimit] = [end, start].map((ends) =>
    countsBefore(Float64Array.from(ends), '<=', positions),
  );
  const inverse = totalsByRank(
    rank,
    weights.map((weight, i) => weight / likelihood.windowMass[i]),
    limits.length,
  );
  const total = sum(inverse);
  return {
    pairs: {
      times: { support, counts, start: firstLimit, end: endLimit, point },
      limits: {
        support: limits,
        counts: totalsByRank(rank, weights, limits.length),
        start,
        end,
        point: rank,
      },
      weights,
      n: sum(weights),
    },
    masses: { times: likelihood.mass, limits: inverse.map((value) => value / total) },
  };
}
