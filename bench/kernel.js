// The kernel hazard beside the fit that it smooths, and the kernel density beside DTDA.
import { efronPetrosian, kernelDensity, kernelHazard } from 'lynden';
import { report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';
import { uniformDesign, WINDOWS } from './support/samples.js';

const evenly = (count) => Array.from({ length: count }, (_, k) => (15 * (k + 0.5)) / count);

const large = uniformDesign(1_000_000);
const seconds = await timeInTurn({
  fit: () => efronPetrosian(large, WINDOWS),
  hazard: async () => (await kernelHazard(large, WINDOWS)).hazardAt(evenly(200)),
});
report('n = 1,000,000: cross-validated hazard at 200 times, seconds', seconds.hazard);
report('n = 1,000,000: in Efron-Petrosian fits', seconds.hazard / seconds.fit, { atMost: 2 });

// DTDA takes the size of its output grid for the sample size, so its bandwidth is right only at 2,000 points.
const small = uniformDesign(2000);
const { ours } = await timeInTurn(
  { ours: async () => (await kernelDensity(small, WINDOWS)).densityAt(evenly(2000)) },
  25,
);
const peer = runInR(
  ['DTDA'],
  small,
  `run <- timed(densityDT(data$time, data$left, data$right, bw = "DPI2", from = 0, to = 15, n = 2000))
   list(seconds = run$seconds, bandwidth = run$value$bw)`,
);
report('n = 2,000: plug-in density at 2,000 times, seconds', ours);
report('n = 2,000: DTDA::densityDT with DPI2, seconds', peer.seconds);
report('n = 2,000: times faster', peer.seconds / ours, { atLeast: 100 });
const { bandwidth } = await kernelDensity(small, WINDOWS);
report("n = 2,000: relative gap from DTDA's bandwidth", Math.abs(bandwidth / peer.bandwidth - 1), {
  atMost: 0.003,
});
