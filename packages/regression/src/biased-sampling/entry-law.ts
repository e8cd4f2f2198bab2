// Parametric laws of the entry time, each cut to (0, horizon] and given unit mass there.
import { checkOptions, invalidOption, option } from '@lynden/frame/internal';
import { startOption } from '@lynden/double-truncation/internal';

type Parameters = Readonly<Record<string, number>>;

/** A law of entry of your own, written as for `semiparametricTruncation`. Its functions get the parameters by name. */
export interface CustomEntryLaw {
  /** The parameters to estimate, with starting values. */
  readonly start: Parameters;
  /** The log density of entry at `left`; not finite where the parameters are out of bounds. `right` is Infinity. */
  logDensity(left: number, right: number, parameters: Parameters): number;
  /** P(entry ≤ time). */
  samplingProbability(time: number, parameters: Parameters): number;
}

/** The law of the time from onset to entry. A parameter that is given is held fixed. */
export type EntryLaw =
  | { readonly family: 'exponential'; readonly rate?: number }
  | { readonly family: 'uniform' }
  | { readonly family: 'weibull'; readonly shape?: number; readonly scale?: number }
  | CustomEntryLaw;

export const PARAMETERS = { exponential: ['rate'], uniform: [], weibull: ['shape', 'scale'] };

export type Family = keyof typeof PARAMETERS;

export function isCustom(law: object): law is CustomEntryLaw {
  return 'logDensity' in law || 'samplingProbability' in law;
}

const namedLaw = option.family('', {
  exponential: { rate: option.number('the rate, of either sign') },
  uniform: {},
  weibull: {
    shape: option.number('the shape', { above: 0 }),
    scale: option.number('the scale', { above: 0 }),
  },
});

const isFunction = (value: unknown): boolean => typeof value === 'function';
const customFields = {
  start: startOption,
  logDensity: option.programmatic('the log density of entry', 'a function', isFunction).required(),
  samplingProbability: option.programmatic('the cdf of entry', 'a function', isFunction).required(),
};

export const entryLawOption = option.custom<EntryLaw>(
  'the law of entry: exponential (rate), uniform, or weibull (shape, scale). Parameters not given are estimated',
  {
    placeholder: '{family,...}',
    check(value, name) {
      if (typeof value !== 'object' || value === null)
        throw invalidOption(name, "a law such as { family: 'uniform' }", value);
      if (!isCustom(value)) return namedLaw.kind.check(value, name) as EntryLaw;
      checkOptions(customFields, value, { owner: `\`${name}\``, prefix: `${name}.` });
      return value;
    },
  },
);

/** The parameters that the law holds fixed. */
export function fixedParameters(law: EntryLaw): Parameters {
  return isCustom(law)
    ? {}
    : Object.fromEntries(Object.entries(law).filter(([, value]) => typeof value === 'number'));
}

export interface CutLaw {
  logDensity(entry: number): number;
  /** The mass of (from, to], within (0, horizon]. */
  between(from: number, to: number): number;
}

/** A negative rate is the mirror image of a positive one, which keeps every exponent negative. */
function exponential(rate: number, horizon: number): CutLaw {
  const speed = Math.abs(rate);
  if (speed * horizon < Number.EPSILON)
    return { logDensity: () => -Math.log(horizon), between: (from, to) => (to - from) / horizon };
  const total = -Math.expm1(-speed * horizon);
  const constant = Math.log(speed / total);
  return {
    logDensity: (entry) => constant - speed * (rate > 0 ? entry : horizon - entry),
    between: (from, to) =>
      (Math.exp(-speed * (rate > 0 ? from : horizon - to)) * -Math.expm1(-speed * (to - from))) / total,
  };
}

function weibull(shape: number, scale: number, horizon: number): CutLaw {
  const hazard = (time: number): number => Math.exp(shape * Math.log(time / scale));
  const total = -Math.expm1(-hazard(horizon));
  const constant = Math.log(shape / scale / total);
  return {
    logDensity: (entry) =>
      constant + (shape === 1 ? 0 : (shape - 1) * Math.log(entry / scale)) - hazard(entry),
    between(from, to) {
      const before = hazard(from);
      return before === Infinity ? 0 : (Math.exp(-before) * -Math.expm1(before - hazard(to))) / total;
    },
  };
}

// A cdf that is flat may still dip by rounding. A real dip is out of bounds.
const ROUNDING = 1e-14;

function custom(law: CustomEntryLaw, parameters: Parameters, horizon: number): CutLaw {
  const cdf = (time: number): number => law.samplingProbability(time, parameters);
  const total = cdf(horizon) - cdf(0);
  const constant = Math.log(total);
  return {
    logDensity: (entry) => law.logDensity(entry, Infinity, parameters) - constant,
    between(from, to) {
      const mass = (cdf(to) - cdf(from)) / total;
      return total > 0 && mass >= -ROUNDING ? Math.max(mass, 0) : NaN;
    },
  };
}

/** `parameters` include the fixed ones. */
export function cutLaw(law: Family | CustomEntryLaw, parameters: Parameters, horizon: number): CutLaw {
  if (typeof law !== 'string') return custom(law, Object.freeze({ ...parameters }), horizon);
  if (law === 'weibull') return weibull(parameters.shape, parameters.scale, horizon);
  return exponential(law === 'uniform' ? 0 : parameters.rate, horizon);
}
