// The smoothed bootstrap of the paper's appendix: times from a kernel density estimate, windows from the fitted
// truncation law, and a row that is not observable drawn again whole.
import type { Interval } from '@lynden/core';
import { Random, totalsByRank } from '@lynden/core/internal';
import { redraw, type Redrawn, type Replicate } from '@lynden/bootstrap/internal';
import { npmleOf } from '../npmle/fit-npmle.js';
import { samplingLevels, type SamplingSteps } from '../npmle/sampling-probability.js';
import { limitsLaw } from '../semiparametric/model.js';
import { refitParametric, type FittedModel } from '../semiparametric/replicates.js';
import { drawObservable, positionAt } from '../simulate-rows.js';
import { weightsFor, type Target } from './base-fit.js';
import { KERNELS, type KernelName } from './kernels.js';
import { binLinearly, kernelTable, sumAtNode, type Spacing } from './lattice.js';
import { fold, smoother } from './smoother.js';

export interface SmoothedSampling {
  readonly support: Float64Array;
  readonly mass: Float64Array;
  readonly n: number;
  readonly kernel: KernelName;
  /** The bandwidth of the noise added to each time. */
  readonly pilot: number;
  readonly mirrors?: Interval;
  /** The observed windows with their fitted masses, or a fitted law. */
  readonly windows:
    { readonly left: Float64Array; readonly right: Float64Array; readonly mass: Float64Array } | FittedModel;
  readonly seed: number;
}

interface Resampled {
  readonly support: Float64Array;
  readonly mass: Float64Array;
  /** The refitted law: its parameters, or masses up to a constant on the original windows. */
  readonly truncation: Float64Array;
}

function resampler({
  support,
  mass,
  n,
  kernel,
  pilot,
  mirrors,
  windows,
}: SmoothedSampling): (random: Random) => Resampled | undefined {
  const pickTime = positionAt(mass);
  function drawTime(random: Random): number {
    const time = support[pickTime(random.uniform())] + pilot * KERNELS[kernel].sample(random);
    return mirrors ? fold(time, mirrors) : time;
  }
  if ('model' in windows) {
    const { sample } = limitsLaw(windows.model, windows.coordinates.origin);
    return (random) => {
      const refit = refitParametric(
        windows,
        drawObservable(n, () => ({ time: drawTime(random), ...sample(random) })),
      );
      return refit && { support: refit.sample.support, mass: refit.mass, truncation: refit.values };
    };
  }
  const { left, right } = windows;
  const pickWindow = positionAt(windows.mass);
  return (random) => {
    const sources = new Int32Array(n);
    let window = 0;
    function drawRow(): { time: number; left: number; right: number } {
      window = pickWindow(random.uniform());
      return { time: drawTime(random), left: left[window], right: right[window] };
    }
    const npmle = npmleOf(drawObservable(n, drawRow, (row) => (sources[row] = window)));
    if (!npmle) return undefined;
    const { index, likelihood } = npmle;
    const truncation = totalsByRank(
      index.row.map((row) => sources[row]),
      likelihood.windowMass.map((value) => 1 / value),
      windows.mass.length,
    );
    return { support: index.support, mass: likelihood.mass, truncation };
  };
}

export interface CurveInput extends SmoothedSampling {
  readonly target: Target;
  readonly bandwidth: number;
  readonly times: Float64Array;
  /** For the NPMLE, the kept steps of the sampling probability. */
  readonly samplingSteps?: SamplingSteps;
}

// Summaries of resamples need no more digits than a lattice gives.
const MOST_DIRECT_TERMS = 200_000;

/** The curve at the given times, and the law's parameters or the sampling probability on its steps. */
export function smoothedCurves(
  input: CurveInput,
): Replicate<Redrawn<{ curve: Float64Array; truncation: Float64Array }>> {
  const { target, kernel, bandwidth, mirrors, times, samplingSteps, seed } = input;
  const resample = resampler(input);
  return (index) => {
    const random = new Random(seed, index);
    const { value, failures } = redraw(() => resample(random));
    const data = { points: value.support, weights: weightsFor(target, value.mass) };
    const curve = smoother(data, KERNELS[kernel], bandwidth, mirrors, MOST_DIRECT_TERMS)(times);
    return {
      value: {
        curve,
        truncation: samplingSteps ? samplingLevels(samplingSteps, value.truncation) : value.truncation,
      },
      failures,
    };
  };
}

export interface DistanceInput extends SmoothedSampling {
  readonly bandwidths: Float64Array;
  readonly grid: Spacing;
  /** Evenly spaced nodes of the grid, the width that each stands for, and the pilot density there. */
  readonly nodes: Float64Array;
  readonly width: number;
  readonly pilotDensity: Float64Array;
}

// Keeps these draws apart from those for intervals, which use the same seed.
const SELECTOR_STREAM = 1;

/** For each bandwidth, the integrated squared distance of one resample's density from the pilot. */
export function smoothedDistances(input: DistanceInput): Replicate<Redrawn<Float64Array>> {
  const { kernel, bandwidths, grid, nodes, width, pilotDensity, seed } = input;
  const resample = resampler(input);
  const tables = Array.from(bandwidths, (bandwidth) => kernelTable(KERNELS[kernel], bandwidth, grid.spacing));
  return (index) => {
    const random = new Random(seed, index, SELECTOR_STREAM);
    const { value, failures } = redraw(() => resample(random));
    const lattice = binLinearly({ points: value.support, weights: value.mass }, grid);
    const distance = (table: Float64Array): number =>
      nodes.reduce(
        (total, node, k) => total + width * (sumAtNode(lattice, table, node) - pilotDensity[k]) ** 2,
        0,
      );
    return { value: Float64Array.from(tables, distance), failures };
  };
}
