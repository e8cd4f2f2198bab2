import { formatNumber } from '@lynden/frame/internal';
import {
  chiSquareTail,
  dot,
  factorMatrix,
  formatPValueCell,
  matrixOf,
  saved,
  solveLower,
  type Matrix,
  type ReportTable,
} from '@lynden/core/internal';
import { independentColumns } from '../coefficients/design.js';

/** Where the data leave nothing to test, the degrees of freedom are zero and the rest is NaN. */
export interface ChiSquareTest {
  readonly statistic: number;
  readonly degreesOfFreedom: number;
  readonly pValue: number;
}

export const testField = saved.object({
  statistic: saved.number,
  degreesOfFreedom: saved.number,
  pValue: saved.number,
});

export function chiSquareTest(statistic: number, degreesOfFreedom: number): ChiSquareTest {
  if (degreesOfFreedom === 0) return { statistic: NaN, degreesOfFreedom, pValue: NaN };
  return { statistic, degreesOfFreedom, pValue: chiSquareTail(statistic, degreesOfFreedom) };
}

/** xᵀV⁻x, on as many degrees of freedom as V has rank. `moments` are as for `independentColumns`. */
export function quadraticTest(vector: Float64Array, variance: Matrix, moments?: Float64Array): ChiSquareTest {
  const kept = independentColumns(variance, moments);
  const factor = factorMatrix(matrixOf(kept.length, (i, j) => variance[kept[i]][kept[j]]));
  if (!factor) return chiSquareTest(NaN, 0);
  const whitened = solveLower(
    factor,
    Float64Array.from(kept, (j) => vector[j]),
  );
  return chiSquareTest(dot(whitened, whitened), kept.length);
}

export function testTable(
  heading: string,
  tests: readonly (readonly [string, ChiSquareTest | undefined | false])[],
): ReportTable {
  const present = tests.flatMap(([name, test]) => (test ? [{ name, ...test }] : []));
  return {
    [heading]: present.map(({ name }) => name),
    'chi-square': present.map(({ statistic }) => formatNumber(statistic)),
    df: present.map(({ degreesOfFreedom }) => degreesOfFreedom),
    p: present.map(({ pValue }) => formatPValueCell(pValue)),
  };
}
