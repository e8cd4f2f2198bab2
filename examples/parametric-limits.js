// The coronary data have no NPMLE. A law for the limits gives a curve all the same, and shows how little is known.
import { loadDataset, semiparametricTruncation } from 'lynden';

const patients = await loadDataset('acute-coronary');
const truncation = { family: 'beta', lower: 29, upper: 94 };
console.log(
  await semiparametricTruncation(patients, {
    time: 'age',
    left: 'ageAtStart',
    right: 'ageAtEnd',
    truncation,
  }),
);
