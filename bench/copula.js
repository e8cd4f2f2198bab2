// The Frank fit beside the Efron-Petrosian fit of the same rows, and table 2 of the copula paper.
import { meanAndSd } from '@lynden/frame/internal';
import { copulaNpmle, efronPetrosian } from 'lynden';
import { inFreshProcess, report, timeInTurn } from './support/measure.js';
import { frankDesign, uniformDesign, WINDOWS } from './support/samples.js';

const designs = {
  "the paper's design, θ = 5.74": frankDesign(100_000, 5.74),
  'the uniform design, θ = 0': uniformDesign(100_000),
};
for (const [name, data] of Object.entries(designs)) {
  const seconds = await timeInTurn({
    independent: () => efronPetrosian(data, WINDOWS),
    copula: () => copulaNpmle(data, WINDOWS),
  });
  report(`n = 100,000, ${name}: seconds`, seconds.copula);
  report(`n = 100,000, ${name}: in Efron-Petrosian fits`, seconds.copula / seconds.independent, {
    atMost: 30,
  });
}

const fresh = inFreshProcess(`
  import { copulaNpmle } from 'lynden';
  import { frankDesign, WINDOWS } from './support/samples.js';
  await copulaNpmle(frankDesign(100_000, 5.74), WINDOWS);`);
report('n = 100,000: peak megabytes of a fresh process', fresh.megabytes);

const estimates = [];
for (let seed = 0; seed < 500; seed++) {
  const fit = await copulaNpmle(frankDesign(250, 5.74, seed), WINDOWS).catch((error) => {
    if (error.code !== 'NOT_IDENTIFIABLE') throw error;
  });
  if (fit?.converged) estimates.push(fit.theta);
}
const { mean, sd } = meanAndSd(estimates);
report('n = 250: samples of 500 with a converged fit', estimates.length);
report('n = 250: bias of θ (published 0.03)', mean - 5.74, { atLeast: -0.07, atMost: 0.13 });
report('n = 250: sd of θ (published 0.55)', sd, { atLeast: 0.48, atMost: 0.62 });
