// Patients must survive the wait to get a new heart. Crediting that wait to the transplant makes it look like a cure.
import { cox, loadDataset } from 'lynden';

const spells = await loadDataset('heart-transplant');
const options = { time: 'stop', event: 'died', covariates: ['transplant', 'age', 'surgery'] };
const fit = await cox(spells, { ...options, left: 'start' });
const lastRows = new Map(spells.toRows().map((row) => [row.patient, row]));
const naive = await cox([...lastRows.values()], options);

console.log(fit.summary());
console.log(
  `\nHazard ratio if recipients count as such from the start: ${naive.hazardRatios.transplantyes.toFixed(2)}`,
);
