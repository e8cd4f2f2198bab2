import { LyndenError } from '@lynden/frame';
import { checkOptions, invalidOption, option, type Option } from '@lynden/frame/internal';

/** A law for a limit or a width. A parameter that is given is held fixed, and the others are estimated. */
export type LimitLaw =
  | {
      readonly family: 'beta';
      readonly lower?: number;
      readonly upper: number;
      readonly shape1?: number;
      readonly shape2?: number;
    }
  | { readonly family: 'uniform'; readonly lower: number; readonly upper: number }
  | { readonly family: 'normal'; readonly mean?: number; readonly sd?: number }
  | { readonly family: 'weibull' | 'gamma'; readonly shape?: number; readonly scale?: number };

type Parameters = Readonly<Record<string, number>>;

/** A joint law of both limits, of your own. Its functions get the parameters by name. */
export interface CustomTruncation {
  /** The parameters to estimate, with starting values. */
  readonly start: Parameters;
  /** The log density of a row's limits; not finite where the parameters are out of bounds. */
  logDensity(left: number, right: number, parameters: Parameters): number;
  /** P(left ≤ time ≤ right). */
  samplingProbability(time: number, parameters: Parameters): number;
  /** Draws limits, with `uniform` as its only source of chance. Needed for simulation. */
  sample?(uniform: () => number, parameters: Parameters): { readonly left?: number; readonly right?: number };
  /** P(left limit ≤ left and right limit ≤ right), at infinite arguments too. Needed for the test of fit. */
  jointCdf?(left: number, right: number, parameters: Parameters): number;
}

/**
 * The law of the truncation limits. A single law is that of the only limit, or of the left one where all windows
 * have one width. Otherwise give independent laws for `left` and `right`, or for `left` and `width`.
 */
export type TruncationModel =
  | LimitLaw
  | { readonly left?: LimitLaw; readonly right?: LimitLaw; readonly width?: undefined }
  | { readonly left: LimitLaw; readonly width: LimitLaw; readonly right?: undefined }
  | CustomTruncation;

const positive = option.number('a parameter', { above: 0 });
const bound = option.number('an end of the support');

const familyOption = option.family('a law', {
  beta: { lower: bound.default(0), upper: bound.required(), shape1: positive, shape2: positive },
  uniform: { lower: bound.required(), upper: bound.required() },
  normal: { mean: option.number('a parameter'), sd: positive },
  weibull: { shape: positive, scale: positive },
  gamma: { shape: positive, scale: positive },
});

function checkLaw(value: unknown, name: string): LimitLaw {
  const law = familyOption.kind.check(value, name) as LimitLaw & { lower?: number; upper?: number };
  if ((law.lower ?? -Infinity) < (law.upper ?? Infinity)) return law;
  throw new LyndenError('INVALID_OPTION', `\`${name}.lower\` must be below \`${name}.upper\`.`);
}

const lawOption = option.custom('a law', { check: checkLaw });
const functionOption = option.programmatic(
  'a function of the law',
  'a function',
  (value) => typeof value === 'function',
);

/** The parameters of a user's own law. */
export const startOption = option
  .programmatic(
    'the parameters, with starting values',
    'an object of finite numbers',
    (value) =>
      typeof value === 'object' &&
      value !== null &&
      !Array.isArray(value) &&
      Object.values(value).every(Number.isFinite),
  )
  .required();

const customFields = {
  start: startOption,
  logDensity: functionOption.required(),
  samplingProbability: functionOption.required(),
  sample: functionOption,
  jointCdf: functionOption,
};

export function isCustom(model: object): model is CustomTruncation {
  return 'logDensity' in model || 'samplingProbability' in model;
}

export const truncationOption: Option<TruncationModel | undefined> = option.custom<TruncationModel>(
  'the law of the limits: beta (lower, upper, shape1, shape2), uniform (lower, upper), normal (mean, sd), weibull or gamma ' +
    '(shape, scale); or one such law each under left and right, or under left and width. Parameters not given are estimated',
  {
    placeholder: '{family,...}',
    check(value, name) {
      if (typeof value !== 'object' || value === null)
        throw invalidOption(name, "a law such as { family: 'normal' }", value);
      const context = { owner: `\`${name}\``, prefix: `${name}.` };
      if (isCustom(value)) {
        checkOptions(customFields, value, context);
        return value;
      }
      if (!['left', 'right', 'width'].some((role) => role in value)) return checkLaw(value, name);
      const { left, right, width } = checkOptions(
        { left: lawOption, right: lawOption, width: lawOption },
        value,
        context,
      );
      if (width ? left && !right : left || right) return { left, right, width } as TruncationModel;
      throw new LyndenError(
        'INVALID_OPTION',
        `\`${name}\` takes laws for left, for right, for both, or for left and width.`,
      );
    },
  },
);
