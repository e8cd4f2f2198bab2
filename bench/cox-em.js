// emCox beside SurvTrunc::coxDTdep, each with the same few bootstrap replicates on one thread, and at 100,000 rows.
// The peer rounds its E-step to two decimals, so the estimates are not compared.
import { emCox } from 'lynden';
import { covariateNames, doublyTruncated } from './support/cohorts.js';
import { inFreshProcess, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';
import { WINDOWS } from './support/samples.js';

const REPLICATES = 5;
const data = doublyTruncated(500, 2);
const options = { ...WINDOWS, covariates: covariateNames(2), replicates: REPLICATES, threads: 1 };
const { ours } = await timeInTurn({ ours: () => emCox(data, options) });
const peer = runInR(
  ['SurvTrunc'],
  data,
  `data$status <- 1
   timed(coxDTdep(Surv(time, status) ~ x1 + x2, data$left, data$right, data = data, n.boot = ${REPLICATES}))$seconds`,
);
const label = `n = 500, 2 covariates, ${REPLICATES} replicates`;
report(`${label}: seconds`, ours);
report(`${label}: coxDTdep, seconds`, peer);
report(`${label}: times faster`, peer / ours, { atLeast: 100 });

for (const [name, settings] of [
  [`EM with ${REPLICATES} replicates`, options],
  [
    'likelihood with analytic errors',
    { ...options, replicates: undefined, method: 'likelihood', variance: 'analytic' },
  ],
]) {
  const fresh = inFreshProcess(`
    import { emCox } from 'lynden';
    import { doublyTruncated } from './support/cohorts.js';
    const fit = await emCox(doublyTruncated(100_000, 2), ${JSON.stringify(settings)});
    if (!fit.converged) throw new Error(fit.summary());`);
  report(`n = 100,000, ${name}: peak megabytes`, fresh.megabytes, { atMost: 1000 });
  report(`n = 100,000, ${name}: seconds of that process`, fresh.seconds);
}
