// Age at diagnosis of childhood cancer, as in section 6 of Emura, Konno and Michimae (2015).
import { efronPetrosian, loadDataset, quasiIndependenceTest } from 'lynden';

const cases = await loadDataset('child-cancer');
const windows = { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' };

console.log(await quasiIndependenceTest(cases, windows), '\n');

// Is age at diagnosis uniform over the first fifteen years?
const uniform = { family: 'beta', shape1: 1, shape2: 1, lower: 0, upper: 5475 };
const fit = await efronPetrosian(cases, { ...windows, bands: true, goodnessOfFit: uniform });
console.log(fit, '\n');
console.log('Standard errors at the ages of table 7:', ...fit.standardErrorAt([750, 2083.5, 4251]));
