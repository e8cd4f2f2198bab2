// A pregnancy that reaches week 20 can no longer miscarry, and one lost before the study hears of it is never seen.
import { cureModel, loadDataset } from 'lynden';

const pregnancies = (await loadDataset('coumarin-pregnancies'))
  .filter((row) => row.weekAtEntry < 20)
  .derive({ lost: (row) => row.outcome === 'spontaneous abortion' && row.weekAtExit < 20 });
const fit = await cureModel(pregnancies, {
  time: 'weekAtExit',
  left: 'weekAtEntry',
  event: 'lost',
  cureTime: 20,
  incidence: ['exposed'],
  latency: ['exposed'],
});
console.log(fit.summary(), '\n');

const percent = (share) => `${(100 * share).toFixed(1)}%`;
const { intercept, exposed: effect } = fit.naive.logistic.coefficients;
for (const [label, exposed] of Object.entries({ controls: 0, exposed: 1 })) {
  const [risk, naive] = [
    1 - fit.cureProbability({ exposed }),
    1 / (1 + Math.exp(-intercept - effect * exposed)),
  ];
  console.log(
    `Risk of miscarriage, ${label}: ${percent(risk)}; ${percent(naive)} if entry and censoring are ignored`,
  );
}
