// Joint Wald tests, and the choice of covariates by them (Hou, Chambers and Xu, 2018, section 5).
import { LyndenError, type Warning } from '@lynden/frame';
import { listed, shown, suggest } from '@lynden/frame/internal';
import { keyed, matrixOf, type Matrix } from '@lynden/core/internal';
import { quadraticTest, type ChiSquareTest } from '../cox/chi-square.js';
import type { PartDesigns } from './comparators.js';
import type { CureMaximum } from './maximize.js';
import type { CureSettings } from './options.js';
import type { PartEffects } from './read.js';

/** For each covariate, the test that all its coefficients in both parts are zero. */
export function jointTests(
  { incidence, latency }: PartDesigns,
  coefficients: Float64Array,
  covariance: Matrix,
): Record<string, ChiSquareTest> {
  const parts = [incidence, latency];
  const owners = [
    undefined,
    ...parts.flatMap(({ coding, kept }) => kept.map((term) => coding.terms[term].effect)),
  ];
  const effects = [...new Set(parts.flatMap(({ coding }) => coding.terms.map(({ effect }) => effect)))];
  return keyed(effects, (k) => {
    const own = [...owners.keys()].filter((j) => owners[j] === effects[k]);
    return quadraticTest(
      Float64Array.from(own, (j) => coefficients[j]),
      matrixOf(own.length, (i, j) => covariance[own[i]][own[j]]),
    );
  });
}

export const STAGES = ['screen', 'backward'] as const;

/** A covariate that selection left out, with the p-value that decided it. */
export interface RemovedCovariate {
  readonly covariate: string;
  readonly stage: 'screen' | 'backward';
  readonly pValue: number;
}

export function restrictTo(names: readonly string[], { incidence, latency }: PartEffects): PartEffects {
  const isNamed = (effect: string): boolean => names.includes(effect);
  return { incidence: incidence.filter(isNamed), latency: latency.filter(isNamed) };
}

function checkCandidates(candidates: readonly string[], keep: readonly string[]): void {
  const stray = keep.find((name) => !candidates.includes(name));
  if (stray !== undefined) {
    throw new LyndenError(
      'INVALID_OPTION',
      `\`selection.keep\` names ${shown(stray)}, which is in neither \`incidence\` nor \`latency\`. ${suggest(stray, candidates, 'covariates')}`,
    );
  }
  const isLoose = (name: string): boolean => candidates.includes(name) && !keep.includes(name);
  const interaction = candidates.find(
    (name) => name.includes(':') && [name, ...name.split(':')].some(isLoose),
  );
  if (interaction === undefined) return;
  throw new LyndenError(
    'INVALID_OPTION',
    `Selection tests single columns, and ${shown(interaction)} is an interaction. Name it and its columns in \`selection.keep\`, or leave it out.`,
  );
}

export function selectCovariates(
  effects: PartEffects,
  { screen, stay, keep }: NonNullable<CureSettings['selection']>,
  fit: (effects: PartEffects) => CureMaximum & { readonly designs: PartDesigns },
  warnings: Warning[],
): { selected: string[]; removed: RemovedCovariate[] } {
  const candidates = [...new Set([...effects.incidence, ...effects.latency])];
  checkCandidates(candidates, keep);
  const removed: RemovedCovariate[] = [];
  const doubtful = new Set<string>();
  /** Finds the candidate with the largest p-value in one model, and removes it if that fails. */
  function removeWeakest(
    model: PartEffects,
    stage: RemovedCovariate['stage'],
    fails: (pValue: number) => boolean,
  ): boolean {
    const names = [...new Set([...model.incidence, ...model.latency])];
    const open = names.filter((name) => !keep.includes(name));
    if (open.length === 0) return false;
    const { designs, at, elimination, converged, isUnbounded } = fit(model);
    if (!converged) {
      throw new LyndenError(
        'NUMERICAL_FAILURE',
        `During selection, the model with ${listed(names.map(shown), 20)} did not converge. Raise \`maxIterations\`, or offer fewer covariates.`,
      );
    }
    const tests = jointTests(designs, at.coefficients, elimination.covariance);
    // A covariate that is wholly aliased has nothing to test, and goes first.
    const pValues = open.map((name) => (tests[name].degreesOfFreedom > 0 ? tests[name].pValue : 1));
    const pValue = Math.max(...pValues);
    if (!fails(pValue)) return false;
    const covariate = open[pValues.indexOf(pValue)];
    if (isUnbounded) doubtful.add(covariate);
    removed.push({ covariate, stage, pValue });
    return true;
  }
  const remaining = (): string[] =>
    candidates.filter((name) => !removed.some(({ covariate }) => covariate === name));
  for (const name of candidates)
    removeWeakest({ incidence: [name], latency: [name] }, 'screen', (pValue) => pValue >= screen);
  while (removeWeakest(restrictTo(remaining(), effects), 'backward', (pValue) => pValue > stay));
  if (doubtful.size > 0) {
    warnings.push({
      code: 'SEPARATION',
      message: `Selection removed ${listed([...doubtful].map(shown), 20)} from a model with separation, where a Wald test can miss even the strongest effect. Look at each such covariate yourself.`,
    });
  }
  return { selected: remaining(), removed };
}
