// cox with its concordance beside survival::coxph, which computes that too, and at a million rows.
import { cox } from 'lynden';
import { covariateNames, delayedEntry } from './support/cohorts.js';
import { inFreshProcess, largestGap, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';

const options = { time: 'time', left: 'left', event: 'event', covariates: covariateNames(10) };
const data = delayedEntry(100_000, 10);
const { ours } = await timeInTurn({ ours: async () => (await cox(data, options)).concordance }, 11);
const peer = runInR(
  ['survival'],
  data,
  `runs <- lapply(1:5, function(run) timed(coxph(Surv(left, time, event) ~ ${options.covariates.join(' + ')}, data, timefix = FALSE)))
   list(seconds = median(sapply(runs, function(run) run$seconds)), coefficients = unname(coef(runs[[1]]$value)))`,
);
const label = 'n = 100,000, 10 covariates, delayed entry';
report(`${label}: seconds`, ours);
report(`${label}: coxph, seconds`, peer.seconds);
report(`${label}: times faster`, peer.seconds / ours, { atLeast: 3 });
const { coefficients } = await cox(data, options);
report(`${label}: largest gap in a coefficient`, largestGap(Object.values(coefficients), peer.coefficients), {
  atMost: 1e-7,
});

const fresh = inFreshProcess(`
  import { cox } from 'lynden';
  import { delayedEntry } from './support/cohorts.js';
  (await cox(delayedEntry(1_000_000, 10), ${JSON.stringify({ ...options, variance: 'robust' })})).summary();`);
report('n = 1,000,000, robust errors and summary: peak megabytes of a fresh process', fresh.megabytes, {
  atMost: 1000,
});
report('n = 1,000,000: seconds of that process, start-up and simulation included', fresh.seconds);
