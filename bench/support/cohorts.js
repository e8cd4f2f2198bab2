import { Random } from '@lynden/core/internal';

export const covariateNames = (count) => Array.from({ length: count }, (_, j) => `x${j + 1}`);

/** Draws until n rows are observable. `draw` gets a random stream and the row's relative risk. */
function simulate(n, covariates, seed, draw) {
  const random = new Random(seed);
  const values = covariateNames(covariates).map((name) => [name, new Float64Array(n)]);
  const columns = {};
  for (let i = 0; i < n;) {
    let predictor = 0;
    values.forEach(
      ([, column], j) =>
        (predictor += ((j % 2 ? -0.7 : 0.7) * (column[i] = random.normal())) / Math.sqrt(covariates)),
    );
    const row = draw(random, Math.exp(predictor));
    if (row.time < row.left || row.time > row.right) continue;
    for (const name in row) (columns[name] ??= new Float64Array(n))[i] = row[name];
    i++;
  }
  return { ...columns, ...Object.fromEntries(values) };
}

/** Exponential times, entry uniform on (0, 1), and exponential censoring after entry. */
export function delayedEntry(n, covariates, seed = 1) {
  return simulate(n, covariates, seed, (random, risk) => {
    const [failure, left] = [-Math.log(random.uniform()) / risk, random.uniform()];
    const censoring = left - 3 * Math.log(random.uniform());
    return { time: Math.min(failure, censoring), left, event: Number(failure <= censoring) };
  });
}

/** Weibull times of shape 2, seen between limits that are uniform on (−0.5, 1) and 1 to 3.5 later. */
export function doublyTruncated(n, covariates, seed = 1) {
  return simulate(n, covariates, seed, (random, risk) => {
    const left = 1.5 * random.uniform() - 0.5;
    return {
      time: Math.sqrt(-Math.log(random.uniform()) / risk),
      left,
      right: left + 1 + 2.5 * random.uniform(),
    };
  });
}
