// The fit plus standard errors at every time: against DTDA, against one sort, and across sizes and shapes.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { efronPetrosian, productLimit, quasiIndependenceTest } from 'lynden';
import { inFreshProcess, largestGap, report, timeInTurn } from './support/measure.js';
import { runInR } from './support/peer.js';
import { uniformDesign, WINDOWS } from './support/samples.js';

const fitting = (data) => async () => {
  const fit = await efronPetrosian(data, WINDOWS);
  fit.standardErrorAt(fit.support);
  return fit;
};

const small = uniformDesign(3000);
const { ours } = await timeInTurn({ ours: fitting(small) }, 25);
const peer = runInR(
  ['DTDA'],
  small,
  `run <- timed(shen(data$time, data$left, data$right, boot = FALSE))
   list(seconds = run$seconds, time = run$value$time, cdf = run$value$cumulative.df)`,
);
report('n = 3,000: seconds', ours);
report('n = 3,000: DTDA::shen without bootstrap, seconds', peer.seconds);
report('n = 3,000: times faster', peer.seconds / ours, { atLeast: 200 });
const fit = await fitting(small)();
report(
  "n = 3,000: largest gap from DTDA's cdf, which stops early",
  largestGap(fit.cdfAt(fit.support), peer.cdf),
  { atMost: 0.01 },
);

const large = uniformDesign(1_000_000);
const seconds = await timeInTurn({
  sort: () => large.time.slice().sort(),
  tenth: fitting(uniformDesign(100_000)),
  uniform: fitting(large),
  skewed: fitting(uniformDesign(1_000_000, 1, (value) => Math.exp(2 * value))),
  tied: fitting(uniformDesign(1_000_000, 1, (value) => Math.round(12 * value))),
});
report('n = 1,000,000: seconds', seconds.uniform);
report('n = 1,000,000: in sorts of the times', seconds.uniform / seconds.sort, { atMost: 8 });
report('n = 1,000,000: skewed over 13 orders of magnitude, relative time', seconds.skewed / seconds.uniform, {
  atMost: 2,
});
report('n = 1,000,000: tied on 181 values, relative time', seconds.tied / seconds.uniform, { atMost: 2 });
report('n = 1,000,000 against 100,000: relative time', seconds.uniform / seconds.tenth, { atMost: 13 });

const fresh = inFreshProcess(`
  import { efronPetrosian } from 'lynden';
  import { uniformDesign, WINDOWS } from './support/samples.js';
  const fit = await efronPetrosian(uniformDesign(1_000_000), WINDOWS);
  fit.standardErrorAt(fit.support);`);
report('n = 1,000,000: peak megabytes of a fresh process', fresh.megabytes, { atMost: 400 });
report('n = 1,000,000: seconds of that process, start-up and simulation included', fresh.seconds);

const command = [
  fileURLToPath(new URL('../bin/lynden.js', import.meta.url)),
  'analyze',
  'dataset:child-cancer',
];
const others = await timeInTurn(
  {
    analyze: () =>
      execFileSync(process.execPath, [
        ...command,
        '--time',
        'age',
        '--left',
        'ageAtStart',
        '--right',
        'ageAtEnd',
      ]),
    productLimit: () => productLimit(large, { time: 'time', left: 'left' }),
    independence: () => quasiIndependenceTest(large, WINDOWS),
  },
  3,
);
report('lynden analyze on the childhood cancer data, start-up included: seconds', others.analyze, {
  atMost: 1,
});
report('n = 1,000,000: productLimit, seconds', others.productLimit);
report('n = 1,000,000: quasiIndependenceTest, seconds', others.independence);
