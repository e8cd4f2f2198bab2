// cureModel beside the authors' curephEM::cureph, standard errors included, and at 100,000 rows.
import { cureModel } from 'lynden';
import { CURE_OPTIONS, cureCohort } from './support/cure-and-biased.js';
import { inFreshProcess, largestGap, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';

const data = cureCohort(400);
const ghostCopies = { ...CURE_OPTIONS, method: 'em' };
// One fit is too short for the compiler to warm up on, so the first is reported apart.
const started = performance.now();
await cureModel(data, ghostCopies);
report('n = 400, em: seconds of the first call', (performance.now() - started) / 1000);
for (let run = 0; run < 50; run++) await cureModel(data, ghostCopies);
const { em, likelihood } = await timeInTurn(
  { em: () => cureModel(data, ghostCopies), likelihood: () => cureModel(data, CURE_OPTIONS) },
  15,
);
const peer = runInR(
  ['curephEM'],
  data,
  `runs <- lapply(1:3, function(run) timed(cureph(Surv.cure(left, time, event, origin = 0, end = 20) ~ z1 + z2, data = data)))
   list(seconds = median(sapply(runs, function(run) run$seconds)), coefficients = unname(unlist(runs[[1]]$value$coefficients)))`,
);
report('n = 400, likelihood: seconds', likelihood);
report('n = 400, em: seconds', em);
report('n = 400, em: cureph, seconds', peer.seconds);
report('n = 400, em: times faster', peer.seconds / em, { atLeast: 100 });
const { coefficients } = await cureModel(data, ghostCopies);
report(
  "n = 400, em: largest gap in a coefficient (cureph has Efron's ties)",
  largestGap(Object.values(coefficients), peer.coefficients),
);

for (const method of ['likelihood', 'em']) {
  const fresh = inFreshProcess(`
    import { cureModel } from 'lynden';
    import { CURE_OPTIONS, cureCohort } from './support/cure-and-biased.js';
    const fit = await cureModel(cureCohort(100_000), { ...CURE_OPTIONS, method: '${method}' });
    if (!fit.converged || !fit.standardErrors) throw new Error(fit.summary());`);
  report(`n = 100,000, ${method}: peak megabytes of a fresh process`, fresh.megabytes, { atMost: 1000 });
  report(`n = 100,000, ${method}: seconds of that process, start-up included`, fresh.seconds);
}
