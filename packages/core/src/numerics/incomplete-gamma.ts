// The regularised incomplete gamma function in logarithms, for large shapes and far tails. @stdlib's `gammainc`
// takes an asymptotic shortcut past x = 1000 that is wrong near a large shape: 0.131 for P(1600, 1560), not 0.159.
import gammaln from '@stdlib/math-base-special-gammaln';

/** log(x^a e^(−x) / Γ(a)). For a large shape its terms nearly cancel, so Stirling's series is taken out first. */
function logPrefactor(x: number, shape: number): number {
  if (shape < 50) return shape * Math.log(x) - x - gammaln(shape);
  const excess = (x - shape) / shape;
  const logRatio = Math.abs(excess) < 0.5 ? Math.log1p(excess) : Math.log(x / shape);
  const stirling = (1 / 12 - (1 / 360 - 1 / (1260 * shape ** 2)) / shape ** 2) / shape;
  return shape * (logRatio - excess) + Math.log(shape / (2 * Math.PI)) / 2 - stirling;
}

/** The logarithm of the smaller tail, near enough, and which one that is. Takes about √shape terms at worst. */
function logNearTail(x: number, shape: number): { logTail: number; isUpper: boolean } {
  if (x < shape + 1) {
    let total = 1 / shape;
    for (let k = 1, term = total; term > 1e-17 * total; k++) total += term *= x / (shape + k);
    return { logTail: logPrefactor(x, shape) + Math.log(total), isUpper: false };
  }
  // Legendre's continued fraction, by Lentz's method.
  let offset = x + 1 - shape;
  let [upper, lower] = [Infinity, 1 / offset];
  let fraction = lower;
  for (let k = 1, ratio = 0; Math.abs(ratio - 1) > 1e-15; k++) {
    offset += 2;
    lower = 1 / (offset + k * (shape - k) * lower);
    upper = offset + (k * (shape - k)) / upper;
    fraction *= ratio = lower * upper;
  }
  return { logTail: logPrefactor(x, shape) + Math.log(fraction), isUpper: true };
}

/** log P(X ≤ x), or log P(X > x), of the gamma law with unit scale. */
export function logGammaTail(x: number, shape: number, tail: 'lower' | 'upper'): number {
  if (x <= 0 || x === Infinity) return x <= 0 === (tail === 'upper') ? 0 : -Infinity;
  const { logTail, isUpper } = logNearTail(x, shape);
  return isUpper === (tail === 'upper') ? logTail : Math.log1p(-Math.exp(logTail));
}
