// A sandwich or a bootstrap learns a coefficient's spread from the residuals of the subjects who decide it. The fit pulls
// those residuals towards zero, and where the subjects are few it leaves almost none: the standard error is far too small.
import type { Warning } from '@lynden/frame';
import { listed, shown } from '@lynden/frame/internal';
import { dot, invertPositive, sum, totalsByRank } from '@lynden/core/internal';
import { crossProducts, linearPredictor } from './columns.js';
import type { Design } from './design.js';

const FEWEST_UNITS = 5;

interface Independence {
  /** Each row's subject or cluster, numbered from 0. Without it every row is one. */
  readonly unitOfRow?: Int32Array;
  /** Or how many subjects each row is. */
  readonly frequencies?: Float64Array;
}

/**
 * For each column, Kish's effective number of units under their shares of its least-squares variance. That is about k for
 * a level with k subjects, the reference level included, and a third of the sample for a normal covariate.
 */
function effectiveUnits({ columns }: Design, { unitOfRow, frequencies }: Independence): number[] {
  const weights = frequencies ?? new Float64Array(columns[0].length).fill(1);
  const total = sum(weights);
  const means = Float64Array.from(columns, (column) => dot(column, weights) / total);
  const inverse = invertPositive(
    crossProducts(columns, weights).map((row, j) =>
      row.map((value, k) => value - total * means[j] * means[k]),
    ),
  );
  const units = unitOfRow ? 1 + unitOfRow.reduce((most, unit) => Math.max(most, unit)) : 0;
  const shares = new Float64Array(weights.length);
  return (inverse ?? []).map((row) => {
    linearPredictor(columns, row, shares.fill(-dot(row, means)));
    for (let i = 0; i < shares.length; i++) shares[i] *= shares[i];
    const byUnit = unitOfRow ? totalsByRank(unitOfRow, shares, units) : shares;
    let [first, second] = [0, 0];
    for (let i = 0; i < byUnit.length; i++) {
      const share = byUnit[i] * (unitOfRow ? 1 : weights[i]);
      first += share;
      second += share * byUnit[i];
    }
    return (first * first) / second;
  });
}

export function warnOfThinTerms(design: Design, independence: Independence, warnings: Warning[]): void {
  if (design.columns.length === 0) return;
  const thin = effectiveUnits(design, independence).flatMap((units, j) =>
    units < FEWEST_UNITS ? [`${shown(design.terms[design.kept[j]])} (about ${Math.round(units)})`] : [],
  );
  if (thin.length === 0) return;
  warnings.push({
    code: 'THIN_TERMS',
    message:
      `These terms are decided by very few independent subjects or clusters: ${listed(thin, 20)}. Their standard errors ` +
      'and p-values are likely to be much too small. Merge rare levels, or transform a covariate with outliers.',
  });
}
