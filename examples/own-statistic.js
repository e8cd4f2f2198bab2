// A BCa interval for the mean age at diagnosis, corrected for truncation, computed on two threads.
import { bootstrap, loadDataset } from 'lynden';

const result = await bootstrap(await loadDataset('child-cancer'), {
  statistic: { module: new URL('./statistics/mean-age.js', import.meta.url), name: 'meanAge' },
  interval: 'bca',
  threads: 2,
});
console.log(result);
