// Chooses the bandwidth by the rule that the options name.
import { LyndenError, type Warning } from '@lynden/frame';
import { counted, formatNumber } from '@lynden/frame/internal';
import { cdfLevels, firstCrossings, sum } from '@lynden/core/internal';
import { countRedraws, runTask } from '@lynden/bootstrap/internal';
import { NPMLE_STOPPING } from '../npmle/fit-npmle.js';
import { PARAMETRIC_STOPPING } from '../semiparametric/maximize.js';
import { taskModule } from '../tasks.js';
import { weightsFor, type BaseFit, type Target } from './base-fit.js';
import {
  logSpaced,
  positionsIn,
  searchBandwidth,
  validationScore,
  type Range,
  type Search,
} from './cross-validation.js';
import { gaussianEquivalent, KERNELS } from './kernels.js';
import { nodesNear } from './lattice.js';
import { leaveOneOutPairs } from './leave-one-out.js';
import type { Settings } from './options.js';
import { directPlugIn, hazardPlugIn, normalReference } from './plug-in.js';
import { hasOwnLaw, smoothedSampling } from './resampling.js';
import { smoothedDistances } from './smoothed-bootstrap.js';
import { kernelSums } from './smoother.js';

/** The hazard's last jumps are about 1, 1/2, 1/3, …, and would swamp any criterion that included them. */
function rangeOf(target: Target, { support, mass }: BaseFit, given: Range | undefined): Range {
  const range =
    given ??
    (target === 'density'
      ? [-Infinity, Infinity]
      : [support[0], firstCrossings(support, cdfLevels(mass), [0.9])[0]]);
  const [start, end] = positionsIn(support, range);
  if (end - start >= 2) return range;
  throw new LyndenError(
    given ? 'INVALID_OPTION' : 'NOT_IDENTIFIABLE',
    `The range from ${range[0]} to ${range[1]} holds fewer than two distinct times, so no bandwidth can be chosen on it. ` +
      `Give a wider \`range\` (the times run from ${support[0]} to ${support.at(-1)}), or a number as \`bandwidth\`.`,
  );
}

// Each row costs a fit of all the others.
const MOST_REFITS = 10_000;
const BATCHES = 64;

async function refittedPairs(
  target: Target,
  base: BaseFit,
  range: Range,
  options: Settings,
  warnings: Warning[],
): Promise<Float64Array> {
  const { source, support, mass } = base;
  source.rows.requireWholeWeights(options.weights, 'leaving rows out');
  const { point } = 'index' in source ? source.index : source.sample;
  if (point.length > MOST_REFITS) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      `\`refit\` takes at most ${counted(MOST_REFITS, 'row')}, not ${point.length}. At this size it changes almost nothing: leave it out.`,
    );
  }
  const fitted =
    'index' in source
      ? { index: source.index, mass, stopping: NPMLE_STOPPING }
      : {
          model: source.model,
          coordinates: source.coordinates,
          stopping: PARAMETRIC_STOPPING,
          windows: source.sample,
        };
  const input = { fitted, support, point, target, range, batches: BATCHES };
  const task = { module: taskModule, name: 'leaveOneOutPairs', prepare: leaveOneOutPairs };
  const outputs = await runTask(
    task,
    { stage: 'cross-validation', input, count: BATCHES, inPlace: hasOwnLaw(base) },
    options,
  );
  const skipped = outputs.reduce((total, output) => total + output.skipped, 0);
  if (skipped > 0) {
    const message = `Cross-validation skipped ${counted(skipped, 'row')}: without each, there is no estimate, or its time cannot be observed or reached.`;
    warnings.push({ code: 'SKIPPED_ROWS', message });
  }
  return outputs
    .map(({ pairs }) => pairs)
    .reduce((total, pairs) => total.map((value, lag) => value + pairs[lag]));
}

const MOST_NODES = 100_000;

/** Minimises the mean integrated squared distance of resampled estimates from the pilot that they are drawn from. */
async function bootstrapSearch(
  base: BaseFit,
  range: Range,
  pilot: number,
  options: Settings,
  warnings: Warning[],
): Promise<Search> {
  const kernel = KERNELS[options.kernel];
  const data = { points: base.support, weights: base.mass };
  const sd = pilot * Math.sqrt(kernel.variance);
  const bandwidths = logSpaced(17, pilot / 4, pilot * 4);
  const [grid, stride] = [{ origin: base.support[0], spacing: sd / 32 }, 4];
  const width = stride * grid.spacing;
  const nodes = nodesNear(base.support, { ...grid, spacing: width }, 16 * sd, MOST_NODES)?.filter(
    (node) => grid.origin + node * width >= range[0] && grid.origin + node * width <= range[1],
  );
  if (!nodes?.length) {
    throw new LyndenError(
      'LIMIT_EXCEEDED',
      "The times, or the `range`, are out of all proportion to the pilot bandwidth. Use `bandwidth: 'plugIn2'`.",
    );
  }
  const pilotDensity = kernelSums(data, kernel, pilot)(nodes.map((node) => grid.origin + node * width));
  const input = {
    ...smoothedSampling(base, pilot, options),
    bandwidths,
    grid,
    nodes: nodes.map((node) => node * stride),
    width,
    pilotDensity,
  };
  const task = { module: taskModule, name: 'smoothedDistances', prepare: smoothedDistances };
  const outputs = await runTask(
    task,
    { stage: 'bandwidth', input, count: options.replicates, inPlace: hasOwnLaw(base) },
    options,
  );
  countRedraws(outputs, warnings);
  const scores = bandwidths.map(
    (_, k) => sum(Float64Array.from(outputs, ({ value }) => value[k])) / outputs.length,
  );
  const best = scores.indexOf(Math.min(...scores));
  const atEnd = best === 0 ? 'smallest' : best === scores.length - 1 ? 'largest' : undefined;
  // The lowest point of the parabola through the best three, in log bandwidth.
  const shift = atEnd
    ? 0
    : (scores[best - 1] - scores[best + 1]) / (2 * (scores[best - 1] - 2 * scores[best] + scores[best + 1]));
  return {
    bandwidth: bandwidths[best] * (bandwidths[1] / bandwidths[0]) ** shift,
    criterion: { bandwidths, scores },
    atEnd,
  };
}

const fromFormula = (bandwidth: number): Search => ({
  bandwidth,
  criterion: { bandwidths: new Float64Array(0), scores: new Float64Array(0) },
});

async function applyRule(
  target: Target,
  base: BaseFit,
  options: Settings,
  warnings: Warning[],
): Promise<Search> {
  const { bandwidth: rule } = options;
  const { support } = base;
  if (typeof rule === 'number') return fromFormula(rule);
  if (support.length < 3) {
    throw new LyndenError(
      'NOT_IDENTIFIABLE',
      `A bandwidth cannot be chosen from ${counted(support.length, 'distinct time')}. Give a number as \`bandwidth\`.`,
    );
  }
  const kernel = KERNELS[options.kernel];
  const scale = gaussianEquivalent(kernel);
  if (rule === 'normalReference') return fromFormula(scale * normalReference(base));
  if (rule === 'plugIn1' || rule === 'plugIn2')
    return fromFormula(scale * directPlugIn(base, rule === 'plugIn1' ? 1 : 2).bandwidth);

  const range = rangeOf(target, base, options.range);
  if (rule === 'bootstrap')
    return bootstrapSearch(
      base,
      range,
      scale * directPlugIn(base, 2).bandwidth,
      { ...options, boundary: 'none' },
      warnings,
    );
  const data = { points: support, weights: weightsFor(target, base.mass) };
  if (rule === 'plugIn')
    return fromFormula(scale * hazardPlugIn(base, data, range, positionsIn(support, range)));
  const pairs = options.refit ? await refittedPairs(target, base, range, options, warnings) : undefined;
  return searchBandwidth(
    validationScore(data, kernel, range, pairs),
    support[support.length - 1] - support[0],
  );
}

/** `role` is what the bandwidth is for, as a warning names it. */
export async function chooseBandwidth(
  target: Target,
  base: BaseFit,
  options: Settings,
  warnings: Warning[],
  role = 'bandwidth',
): Promise<Search> {
  const search = await applyRule(target, base, options, warnings);
  if (!(search.bandwidth > 0 && search.bandwidth < Infinity)) {
    throw new LyndenError(
      'NUMERICAL_FAILURE',
      `The rule gave the ${role} ${search.bandwidth}. Choose another rule, or give a number as \`bandwidth\`.`,
    );
  }
  if (search.atEnd) {
    warnings.push({
      code: 'BANDWIDTH_AT_END',
      message:
        `The ${role}, ${formatNumber(search.bandwidth)}, is the ${search.atEnd} that was tried, so the criterion found no minimum and the ` +
        `curve may be too ${search.atEnd === 'smallest' ? 'rough, or too smooth if the times have a long tail' : 'smooth'}. Compare another rule.`,
    });
  }
  return search;
}
