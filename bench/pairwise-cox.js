// pairwiseCox beside plac::PLAC, and both estimators for prevalent cohorts at 100,000 rows.
import { pairwiseCox } from 'lynden';
import { inFreshProcess, largestGap, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';
import { PREVALENT, prevalentCohort } from './support/prevalent-cohorts.js';

const data = prevalentCohort(600);
const { ours, withCurves } = await timeInTurn({
  ours: () => pairwiseCox(data, PREVALENT),
  withCurves: async () => (await pairwiseCox(data, PREVALENT)).cumulativeHazardStandardErrorAt(data.time),
});
// PLAC needs rows in order of time.
const peer = runInR(
  ['survival', 'plac'],
  data,
  `sorted <- data[order(data$time), ]
   sorted$ID <- seq_len(nrow(sorted))
   run <- timed(PLAC(Surv(left, time, event) ~ x1 + x2, sorted, print.result = FALSE))
   list(seconds = run$seconds, coefficients = unname(run$value$b[, "PLAC"]), errors = unname(run$value$se.b[, "PLAC"]))`,
);
report('n = 600, with standard errors of the coefficients: seconds', ours);
report('n = 600, and of the hazard at every time: seconds', withCurves);
report('n = 600: PLAC, which gives both, seconds', peer.seconds);
report('n = 600: times faster', peer.seconds / ours, { atLeast: 100 });
report('n = 600: times faster with the errors of the hazard', peer.seconds / withCurves);
const { coefficients, standardErrors } = await pairwiseCox(data, PREVALENT);
// PLAC stops once a step is below 5e-4.
for (const [label, mine, theirs] of [
  ['coefficient', coefficients, peer.coefficients],
  ['standard error', standardErrors, peer.errors],
])
  report(`n = 600: largest gap in a ${label}`, largestGap(Object.values(mine), theirs), { atMost: 5e-3 });

for (const [label, call] of [
  ['pairwiseCox', 'await lynden.pairwiseCox(data, PREVALENT)'],
  [
    'pairwiseCox and errors of its curves',
    '(await lynden.pairwiseCox(data, PREVALENT)).quantileInterval([0.5])',
  ],
  ['biasedSamplingCox', 'await lynden.biasedSamplingCox(data, PREVALENT)'],
]) {
  const fresh = inFreshProcess(`
    import * as lynden from 'lynden';
    import { PREVALENT, prevalentCohort } from './support/prevalent-cohorts.js';
    const data = prevalentCohort(100_000);
    if ((${call}).converged === false) throw new Error('The fit did not converge.');`);
  report(`n = 100,000, ${label}: peak megabytes`, fresh.megabytes, { atMost: 1000 });
  report(`n = 100,000, ${label}: seconds, with start-up`, fresh.seconds);
}
