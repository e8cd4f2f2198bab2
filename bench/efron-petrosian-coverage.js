// Tables 4 and 6 of Emura, Konno and Michimae (2015): n = 250 from the uniform design, whose median is 7.5.
import { meanAndSd } from '@lynden/frame/internal';
import { checkIdentifiability, efronPetrosian } from 'lynden';
import { report } from './support/measure.js';
import { uniformDesign, WINDOWS } from './support/samples.js';

const truth = (time) => time / 15;
const runs = [];
for (let seed = 0; seed < 1000; seed++) {
  const sample = uniformDesign(250, seed);
  if (!(await checkIdentifiability(sample, WINDOWS)).identifiable) continue;
  const fit = await efronPetrosian(sample, {
    ...WINDOWS,
    bands: true,
    goodnessOfFit: truth,
    seed,
    threads: 1,
  });
  const covers = (limits, times) => {
    const { lower, upper } = limits.cdfIntervalAt(times);
    return Number(times.every((time, j) => lower[j] <= truth(time) && truth(time) <= upper[j]));
  };
  const bothSides = [...fit.support, ...fit.support.map((time) => time - 1e-9)];
  runs.push({
    estimate: fit.cdfAt([7.5])[0],
    standardError: fit.standardErrorAt([7.5])[0],
    interval: covers(fit, [7.5]),
    equalPrecision: covers(fit.bands.equalPrecision, bothSides),
    hallWellner: covers(fit.bands.hallWellner, bothSides),
    kolmogorovSmirnov: Number(fit.goodnessOfFit.kolmogorovSmirnov.pValue <= 0.05),
    cramerVonMises: Number(fit.goodnessOfFit.cramerVonMises.pValue <= 0.05),
  });
}

const over = (name) => meanAndSd(runs.map((run) => run[name]));
const near = (published, allowance) => ({ atLeast: published - allowance, atMost: published + allowance });
report('samples of 1,000 that have an NPMLE', runs.length);
report('sd of the estimate at the median (published 0.096)', over('estimate').sd, near(0.096, 0.01));
report('mean standard error (published 0.094)', over('standardError').mean, near(0.094, 0.005));
report('coverage of the 95% log interval (published 0.928)', over('interval').mean, near(0.928, 0.03));
report(
  'coverage of the equal-precision band (published 0.932)',
  over('equalPrecision').mean,
  near(0.932, 0.03),
);
report('coverage of the Hall-Wellner band (published 0.945)', over('hallWellner').mean, near(0.945, 0.03));
report('size of the 5% Kolmogorov-Smirnov test', over('kolmogorovSmirnov').mean);
report('size of the 5% Cramér-von Mises test', over('cramerVonMises').mean);
