// A line drawn across a quarry meets wide shrubs more often than narrow ones, so the sample has too few small shrubs.
import { biasedSamplingCox, loadDataset } from 'lynden';

const shrubs = await loadDataset('shrub-widths');
const fit = await biasedSamplingCox(shrubs, { time: 'width', truncation: { family: 'uniform' } });
const measured = shrubs.filter((shrub) => shrub.width <= 0.5).rowCount / shrubs.rowCount;

console.log(
  `Width of 0.5 or less: ${measured.toFixed(2)} of those measured, ${fit.cdfAt([0.5])[0].toFixed(2)} of all`,
);
