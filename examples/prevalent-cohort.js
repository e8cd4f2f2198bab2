// Residents of a retirement home moved in at many ages. What those ages say about survival sharpens the estimate.
import { biasedSamplingCox, loadDataset, pairwiseCox } from 'lynden';

const residents = (await loadDataset('channing-house')).filter((row) => row.ageAtEntry < row.ageAtExit);
const options = { time: 'ageAtExit', left: 'ageAtEntry', event: 'died', covariates: ['sex'] };
const pairwise = await pairwiseCox(residents, options);
const weibull = await biasedSamplingCox(residents, { ...options, truncation: { family: 'weibull' } });

for (const [name, { coefficients, standardErrors }] of [
  ['given the entry ages', pairwise.conditional],
  ['with pairs of entry ages', pairwise],
  ['with Weibull entry ages', weibull],
])
  console.log(
    `Log hazard ratio of men, ${name}: ${coefficients.sexmale.toFixed(3)} (${standardErrors.sexmale.toFixed(3)})`,
  );

// The last two assume that men and women would move in at the same ages.
for (const sex of ['female', 'male']) {
  const rows = residents.toRows().flatMap((row, index) => (row.sex === sex ? [index] : []));
  const [share] = pairwise.truncation.leftCdfAt([80 * 12], rows);
  console.log(`Would have moved in by 80, ${sex}: ${share.toFixed(2)}`);
}
