// Transfusion AIDS: incubation time and date of infection may be linked, as in Moreira, de Uña-Álvarez and Braekers.
import { copulaNpmle, loadDataset, quasiIndependenceTest } from 'lynden';

const cases = await loadDataset('aids-transfusion');
const windows = { time: 'incubation', left: 'timeAtStart', right: 'timeAtEnd' };

console.log(await quasiIndependenceTest(cases, windows), '\n');
console.log(await copulaNpmle(cases, { ...windows, copula: 'best', variance: 'bootstrap' }));
