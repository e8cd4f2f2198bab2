// weightedCox beside SurvTrunc::coxDT, each with 50 bootstrap replicates on one thread, and at a million rows.
import { weightedCox } from 'lynden';
import { covariateNames, doublyTruncated } from './support/cohorts.js';
import { inFreshProcess, largestGap, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';
import { WINDOWS } from './support/samples.js';

const data = doublyTruncated(500, 2);
const options = {
  ...WINDOWS,
  covariates: covariateNames(2),
  variance: 'bootstrap',
  replicates: 50,
  threads: 1,
};
const { ours } = await timeInTurn({ ours: () => weightedCox(data, options) }, 15);
const peer = runInR(
  ['SurvTrunc'],
  data,
  `data$status <- 1
   run <- timed(coxDT(Surv(time, status) ~ x1 + x2, left, right, data = data, B.SE.np = 50))
   list(seconds = run$seconds, coefficients = as.numeric(run$value$results.beta[, 1]))`,
);
const label = 'n = 500, 2 covariates, 50 replicates';
report(`${label}: seconds`, ours);
report(`${label}: coxDT, seconds`, peer.seconds);
report(`${label}: times faster`, peer.seconds / ours, { atLeast: 100 });
const { coefficients } = await weightedCox(data, options);
report(
  "n = 500: largest gap from coxDT's coefficients, which it rounds",
  largestGap(Object.values(coefficients), peer.coefficients),
  { atMost: 1e-4 },
);

const fresh = inFreshProcess(`
  import { weightedCox } from 'lynden';
  import { doublyTruncated } from './support/cohorts.js';
  await weightedCox(doublyTruncated(1_000_000, 10), ${JSON.stringify({ ...WINDOWS, covariates: covariateNames(10) })});`);
report('n = 1,000,000, 10 covariates, analytic errors: peak megabytes', fresh.megabytes, { atMost: 1000 });
report('n = 1,000,000: seconds of that process, start-up and simulation included', fresh.seconds);
