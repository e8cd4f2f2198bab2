// Tsai (2009), section 4.2. A recipient had to outlive the wait for a heart, so the law of that wait is the sampling weight.
import { loadDataset, pseudoPartialCox } from 'lynden';

const recipients = (await loadDataset('heart-recipients'))
  .filter((row) => Number.isFinite(row.mismatch) && row.time >= 10)
  .derive({ ageSquared: (row) => row.age ** 2 });
const bias = (days) => 1 - Math.exp(-0.027 * days ** 0.925);

for (const method of ['pseudoPartial', 'inverseProbability']) {
  const fit = await pseudoPartialCox(recipients, {
    time: 'time',
    event: 'died',
    covariates: ['age', 'ageSquared'],
    bias,
    method,
  });
  console.log(fit.summary(), '\n');
}
