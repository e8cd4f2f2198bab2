// pseudoPartialCox beside survival::coxph with an offset and the robust variance, and at 100,000 rows.
import { pseudoPartialCox } from 'lynden';
import { lengthBiasedPair } from './support/cure-and-biased.js';
import { inFreshProcess, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';

const options = { time: 'time', covariates: ['group'] };
const data = lengthBiasedPair(20_000, 1);
const { ours } = await timeInTurn({ ours: () => pseudoPartialCox(data, options) });
const peer = runInR(
  ['survival'],
  data,
  `run <- timed(coxph(Surv(time) ~ group + offset(-log(time)), data, ties = "breslow", robust = TRUE, timefix = FALSE))
   list(seconds = run$seconds, coefficient = unname(coef(run$value)), error = sqrt(run$value$var[1, 1]))`,
);
const { coefficients, standardErrors } = await pseudoPartialCox(data, options);
report('n = 20,000: seconds', ours);
report('n = 20,000: coxph, seconds', peer.seconds);
report('n = 20,000: gap in the coefficient', Math.abs(coefficients.group - peer.coefficient), {
  atMost: 1e-7,
});
report('n = 20,000: gap in its standard error', Math.abs(standardErrors.group - peer.error), {
  atMost: 1e-7,
});

const fresh = inFreshProcess(`
  import { pseudoPartialCox } from 'lynden';
  import { lengthBiasedPair } from './support/cure-and-biased.js';
  const fit = await pseudoPartialCox(lengthBiasedPair(100_000, 1), ${JSON.stringify(options)});
  if (!fit.converged || !fit.standardErrors) throw new Error(fit.summary());`);
report('n = 100,000: peak megabytes of a fresh process', fresh.megabytes, { atMost: 1000 });
report('n = 100,000: seconds of that process, start-up included', fresh.seconds);
