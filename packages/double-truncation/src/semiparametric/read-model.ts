// Matches the option `truncation` with the limits that the data have.
import { LyndenError } from '@lynden/frame';
import { shown, type Rows } from '@lynden/frame/internal';
import type { WindowOptions } from '@lynden/core';
import { hasConstantWidth, limitedSides, type Windows } from '../windows.js';
import { limitsLaw, ROLES, sideLaws, termsOf, type Model, type NamedModel, type Side } from './model.js';
import { isCustom, type LimitLaw, type TruncationModel } from './truncation-option.js';

function sideOf(role: Side['role'], { family, ...given }: LimitLaw, prefix: string): Side {
  return {
    role,
    family,
    prefix,
    fixed: Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined)),
  };
}

function matchSides(truncation: Exclude<TruncationModel, { start: unknown }>, windows: Windows): NamedModel {
  const { hasLeft, hasRight } = limitedSides(windows);
  if (!hasLeft && !hasRight) {
    throw new LyndenError(
      'INVALID_OPTION',
      'There is no finite limit for `truncation` to describe. Name one with `left` or `right`.',
    );
  }
  const isIntervalSampling = hasLeft && hasRight && hasConstantWidth(windows);
  const row = windows.weights.findIndex((weight) => weight > 0);
  const width = isIntervalSampling ? windows.right[row] - windows.left[row] : undefined;
  if ('family' in truncation) {
    if (!hasLeft || !hasRight || isIntervalSampling)
      return { sides: [sideOf(hasLeft ? 'left' : 'right', truncation, '')], width };
    throw new LyndenError(
      'INVALID_DATA',
      'The windows differ in width, so one law cannot describe both limits. Give `truncation.left` with `truncation.right` ' +
        'or `truncation.width`, or leave out a limit that excludes nobody.',
    );
  }
  const sides = ROLES.flatMap((role) =>
    truncation[role] ? [sideOf(role, truncation[role], `${role}.`)] : [],
  );
  const describesRight = truncation.right !== undefined || truncation.width !== undefined;
  if (isIntervalSampling && describesRight) {
    throw new LyndenError(
      'INVALID_OPTION',
      `Every window has the width ${width}, so the left limit decides the right. Give \`truncation\` a single law, for the left limit.`,
    );
  }
  const fault =
    hasLeft !== (truncation.left !== undefined)
      ? 'left'
      : hasRight !== (describesRight || isIntervalSampling)
        ? 'right'
        : undefined;
  if (fault === undefined) return { sides, width };
  throw new LyndenError(
    'INVALID_OPTION',
    (fault === 'left' ? hasLeft : hasRight)
      ? `The data have finite ${fault} limits, but \`truncation\` has no law for them. Give one, or leave out \`${fault}\`.`
      : `\`truncation\` describes a ${fault} limit, but the data have none. Name it with \`${fault}\`, or leave out its law.`,
  );
}

export function valuesOfRole({ left, right }: Windows, role: Side['role']): Float64Array {
  return role === 'left' ? left : role === 'right' ? right : right.map((limit, i) => limit - left[i]);
}

/** @throws LyndenError `INVALID_DATA` for a limit, or a time, that the laws make impossible. */
export function readModel(
  rows: Rows,
  windows: Windows,
  options: WindowOptions & { truncation: TruncationModel },
): Model {
  const { truncation } = options;
  const { time, left, right, weights } = windows;
  if (isCustom(truncation)) {
    const law = limitsLaw(truncation, Object.values(truncation.start));
    const chance = time.map((value) => law.samplingProbability(value));
    rows.refuse(
      (i) =>
        weights[i] > 0 &&
        !(Number.isFinite(law.logDensity(left[i], right[i])) && chance[i] > 0 && chance[i] <= 1 + 1e-12),
      (i) =>
        `\`truncation\` gives the log density ${law.logDensity(left[i], right[i])} and the sampling probability ${chance[i]} at its start`,
      'The first must be finite and the second a positive probability: check the support of the law and its starting values.',
    );
    return truncation;
  }
  const model = matchSides(truncation, windows);
  // A free shape of two makes the density vanish at the ends of the support, as a limit there would need it not to.
  const trial = termsOf(model).map(() => 2);
  const laws = sideLaws(model, trial);
  for (const { role, family } of model.sides) {
    const { lower, upper, logDensity } = laws[role] as NonNullable<typeof laws.left>;
    const values = valuesOfRole(windows, role);
    const isInside = (x: number): boolean =>
      (x > lower && x < upper) || ((x === lower || x === upper) && Number.isFinite(logDensity(x)));
    const name = role === 'width' ? 'the width of the window' : `the ${role} limit (${shown(options[role])})`;
    rows.refuse(
      (i) => weights[i] > 0 && !isInside(values[i]),
      (i) => `${name} is ${values[i]}, outside the support (${lower}, ${upper}) of its ${family} law`,
      'Choose a law whose support has every limit strictly inside it, or correct the row.',
    );
  }
  const earliest = laws.left?.lower ?? -Infinity;
  const latest =
    laws.right?.upper ?? (laws.left?.upper ?? Infinity) + (laws.width?.upper ?? model.width ?? Infinity);
  rows.refuse(
    (i) => weights[i] > 0 && !(time[i] > earliest && time[i] < latest),
    (i) => `the time ${time[i]} is at the very edge of what the law lets a window hold`,
    'Its sampling probability would be zero and its weight infinite: widen the support of the law.',
  );
  return model;
}
