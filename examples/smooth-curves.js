// The hazard of AIDS after a transfusion, corrected in two ways and not at all, and the density of age at cancer.
import { Frame, kernelDensity, kernelHazard, loadDataset } from 'lynden';

const cases = await loadDataset('aids-transfusion');
const options = { time: 'incubation', left: 'timeAtStart', right: 'timeAtEnd', bandwidth: 6 };
const months = [12, 24, 36, 48, 60, 72];
const hazard = async (truncation) => (await kernelHazard(cases, { ...options, truncation })).hazardAt(months);
const table = new Frame({
  months,
  nonparametric: await hazard(undefined),
  semiparametric: await hazard({ family: 'beta', lower: -49, upper: 46 }),
  naive: await hazard('ignore'),
});
console.log(table, '\n');

const children = await loadDataset('child-cancer');
console.log(
  await kernelDensity(children, { time: 'age', left: 'ageAtStart', right: 'ageAtEnd', boundary: 'reflect' }),
);
