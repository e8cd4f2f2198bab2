import type { Warning } from '@lynden/frame';
import { sortedQuantile } from '@lynden/frame/internal';
import type { GroupableEstimator } from '@lynden/core';
import { defineEstimator, diagnoseChains, dot, formatTime, rankValues, sum } from '@lynden/core/internal';
import { runTask } from '@lynden/bootstrap/internal';
import { taskModule } from '../tasks.js';
import { treeLaws } from './curves.js';
import { polyaTreeOptions, type PolyaTreeOptions, type Settings } from './options.js';
import { MOVES, type TreeModel } from './posterior.js';
import { coefficientPrior, readTreeData } from './read-data.js';
import { polyaTreeResult, type PolyaTreeFit, type State } from './result.js';
import { polyaTreeChain, type Chain, type ChainInput } from './samplers.js';

const MOST_KEPT = 2000;

function modelOf(
  { depth, precision, centre, meanPrior, scalePrior }: Settings,
  isRegression: boolean,
): TreeModel {
  const centrePrior = {
    ...coefficientPrior(meanPrior, isRegression),
    scale: scalePrior ?? { shape: 1, rate: 1 },
  };
  return {
    depth,
    fixesMedian: isRegression,
    centrePrior: centre ? undefined : centrePrior,
    precisionPrior: typeof precision === 'number' ? undefined : precision,
  };
}

/** Of every sampled parameter, and of the cdf at the quartiles of the distinct times for the average row. */
function diagnose(
  chains: readonly Chain[],
  { data, model }: ChainInput,
  terms: readonly string[],
  quartiles: readonly number[],
  back: (x: number) => number,
): State['diagnostics'] {
  const average = data.design.map((column) => dot(column, data.weights) / sum(data.weights));
  const laws = chains.map(({ sigma, leafMasses }) => treeLaws({ sigmaDraws: sigma, leafMasses }));
  const cdfAt = (x: number): Float64Array[] =>
    chains.map(({ coefficients, sigma }, chain) =>
      sigma.map((scale, draw) =>
        laws[chain][draw].cdf(
          coefficients.reduce((rest, values, k) => rest - average[k] * values[draw], x) / scale,
        ),
      ),
    );
  const series: [string, Float64Array[]][] = quartiles.map((x) => [
    `cdf at ${formatTime(back(x))}`,
    cdfAt(x),
  ]);
  if (model.precisionPrior) series.unshift(['precision', chains.map((chain) => chain.precision)]);
  if (model.centrePrior) {
    series.unshift(
      ...terms.map((term, k): (typeof series)[number] => [
        term,
        chains.map((chain) => chain.coefficients[k]),
      ]),
      ['sigma', chains.map((chain) => chain.sigma)],
    );
  }
  return series.map(([quantity, values]) => ({ quantity, ...diagnoseChains(values) }));
}

const MOST_R_HAT = 1.05;
const FEWEST_EFFECTIVE = 100;

function warnOfMixing(diagnostics: State['diagnostics'], warnings: Warning[]): void {
  const worst = diagnostics.reduce((most, entry) => (entry.rHat > most.rHat ? entry : most));
  const fewest = diagnostics.reduce((least, entry) =>
    entry.effectiveSampleSize < least.effectiveSampleSize ? entry : least,
  );
  if (worst.rHat > MOST_R_HAT) {
    warnings.push({
      code: 'CHAINS_DISAGREE',
      message:
        `The chains disagree: R-hat is ${worst.rHat.toFixed(2)} for ${worst.quantity}, so do not rely on this fit. ` +
        'Raise `burnIn` and `draws`; if that does not help, the posterior has several modes.',
    });
  } else if (fewest.effectiveSampleSize < FEWEST_EFFECTIVE) {
    const message = `The draws of ${fewest.quantity} are worth only ${Math.round(fewest.effectiveSampleSize)} independent ones, so its summaries are rough. Raise \`draws\`.`;
    warnings.push({ code: 'FEW_EFFECTIVE_DRAWS', message });
  }
}

function concatenate(pieces: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(pieces.length * pieces[0].length);
  pieces.forEach((piece, k) => whole.set(piece, k * piece.length));
  return whole;
}

export const polyaTreeEstimator = defineEstimator({
  name: 'polyaTree',
  description: 'Bayesian density estimation and median regression under truncation',
  options: polyaTreeOptions,
  unsupported: { event: 'It needs every time to be an event.' },
  groupable: true,
  result: polyaTreeResult,
  async fit(rows, options, warnings) {
    const { method, transform, level, seed } = options;
    const { coding, ...sample } = readTreeData(rows, options, warnings);
    const {
      burnIn = method === 'componentwise' ? 5000 : 30_000,
      draws = method === 'componentwise' ? 20_000 : 30_000,
    } = options;
    const input = {
      ...sample,
      model: modelOf(options, coding.terms.length > 0),
      method,
      burnIn,
      draws,
      kept: Math.min(draws, MOST_KEPT),
      seed,
    };
    const task = { module: taskModule, name: 'polyaTreeChain', prepare: polyaTreeChain };
    const isSlow = (burnIn + draws) * sample.data.time.length > 1e6;
    const chains = await runTask(task, { stage: 'chains', input, count: options.chains, isSlow }, options);

    const { distinct } = rankValues(sample.data.time);
    const back = transform === 'log' ? Math.exp : (x: number): number => x;
    const quartiles = [0.25, 0.5, 0.75].map((share) => sortedQuantile(distinct, share));
    const diagnostics = diagnose(
      chains,
      input,
      ['intercept', ...coding.terms.map(({ name }) => name)],
      quartiles,
      back,
    );
    warnOfMixing(diagnostics, warnings);
    const rates = MOVES.map(
      (move) =>
        [move, sum(Float64Array.from(chains, (chain) => chain.acceptance[move])) / chains.length] as const,
    );
    return polyaTreeResult.create({
      n: sum(sample.data.weights),
      warnings,
      droppedRows: rows.dropped,
      method,
      chains: chains.length,
      draws,
      transform,
      level,
      coding,
      times: Float64Array.from(
        new Set(Array.from({ length: 101 }, (_, k) => back(sortedQuantile(distinct, k / 100)))),
      ),
      acceptance: Object.fromEntries(rates.filter(([, rate]) => !Number.isNaN(rate))),
      diagnostics,
      coefficientDraws: sample.data.design.map((_, k) =>
        concatenate(chains.map((chain) => chain.coefficients[k])),
      ),
      sigmaDraws: concatenate(chains.map((chain) => chain.sigma)),
      precisionDraws: concatenate(chains.map((chain) => chain.precision)),
      leafMasses: concatenate(chains.map((chain) => chain.leafMasses)),
    });
  },
});

/**
 * A smooth Bayesian estimate of a truncated distribution, or of a median regression, under a finite Pólya tree prior
 * centred on a normal (Chen and Hanson, 2014). It extrapolates beyond the windows, and there rests on the prior.
 * Check `rHat` and `warnings` before using it.
 */
export const polyaTree: GroupableEstimator<PolyaTreeOptions, PolyaTreeFit> = polyaTreeEstimator.run;
