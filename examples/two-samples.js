// Does a mitochondrial variant go with an earlier onset of Parkinson's disease? The windows leave it wide open.
import { loadDataset, truncatedTwoSample } from 'lynden';

const test = await truncatedTwoSample(await loadDataset('parkinson-early'), {
  time: 'ageAtOnset',
  left: 'earliestAge',
  right: 'ageAtSampling',
  group: 'mitochondrialAllele',
  at: [42, 46, 50],
  incomplete: 'drop',
});
console.log(test);
