// Residents of a retirement home are seen only if they lived to move in. Ignoring that flatters their survival.
import { loadDataset, productLimit } from 'lynden';

const residents = await loadDataset('channing-house');
// Almost no men were at risk before age 68, so the curves start there.
const options = { time: 'ageAtExit', event: 'died', group: 'sex', startTime: 68 * 12 };
const corrected = await productLimit(residents, { ...options, left: 'ageAtEntry' });
const naive = await productLimit(residents, options);

for (const sex of ['female', 'male']) {
  const [withEntry, without] = [corrected, naive].map(({ groups }) =>
    (groups[sex].quantile([0.5])[0] / 12).toFixed(1),
  );
  console.log(`Median age at death, ${sex}: ${withEntry} years; ${without} if entry is ignored`);
}
