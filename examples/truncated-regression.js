// Do adults develop AIDS more slowly than children? Only cases diagnosed from 1982 to mid-1986 are in the data.
import { cox, emCox, loadDataset, weightedCox } from 'lynden';

const cases = await loadDataset('aids-induction-windows');
const model = { time: 'induction', covariates: ['adult'] };
const windows = { ...model, left: 'timeAtStart', right: 'timeAtEnd' };
const fits = {
  'Ignoring truncation': await cox(cases, model),
  Weighted: await weightedCox(cases, windows),
  'Conditional on the windows': await emCox(cases, windows),
};
for (const [name, { hazardRatios, intervals }] of Object.entries(fits)) {
  const [lower, upper] = Object.values(intervals.adult).map((limit) => Math.exp(limit).toFixed(2));
  console.log(`${name}: hazard ratio ${hazardRatios.adult.toFixed(2)} (${lower} to ${upper})`);
}

// The longest induction times cannot be seen at all. Suppose that some share of adults' lie beyond every window.
// That share is the baseline's, so adults must be the ones coded zero.
const byAdults = { ...windows, factors: ['adult'], reference: { adult: 1 }, method: 'stabilizedSurvival' };
for (const unobservedMass of [0, 0.1, 0.3]) {
  const { hazardRatios } = await weightedCox(cases, { ...byAdults, unobservedMass });
  console.log(
    `With ${unobservedMass} of adults unobservable: hazard ratio ${(1 / hazardRatios.adult0).toFixed(2)}`,
  );
}
