// The luminosity of quasars under a Pólya tree prior, as in section 5 of Chen and Hanson (2014).
import { loadDataset, polyaTree } from 'lynden';

const fit = await polyaTree(await loadDataset('quasars'), {
  time: 'logLuminosity',
  left: 'lowerLimit',
  right: 'upperLimit',
  // Short chains, for a quick look. Leave these two out for results to report.
  burnIn: 1000,
  draws: 4000,
});
console.log(fit, '\n');
// No window reaches below −2.4, so the curve there is the prior's. This is the part that the data speak to.
console.log('Median within the windows:', ...fit.conditionalOn(-2.4, 2.1).quantile([0.5]));
