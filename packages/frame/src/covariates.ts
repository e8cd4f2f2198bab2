// From the option `covariates` to a design matrix, and from a profile to one row of it.
import { parseNumber, type Cell } from './column.js';
import { LyndenError } from './error.js';
import { invalidOption, type Option } from './option.js';
import { columns, custom } from './option-kinds.js';
import type { Rows } from './rows.js';
import { counted, listed, shown, suggest } from './wording.js';

export interface CovariateOptions {
  /** Columns. Text becomes a factor, and 'a:b' is an interaction. */
  readonly covariates?: readonly string[];
  /** The reference level of a factor, by column. By default it is the first in sorted order. */
  readonly reference?: Readonly<Record<string, string | number | boolean>>;
  /** Numeric columns to treat as factors. */
  readonly factors?: readonly string[];
}

/** Covariate values by column. What is left out is zero, or the reference level. */
export type Profile = Readonly<Record<string, string | number | boolean>>;

const names = columns('');

export const covariateOptions: {
  readonly [Name in keyof CovariateOptions]-?: Option<CovariateOptions[Name] | undefined>;
} = {
  covariates: custom<readonly string[]>('columns; text becomes a factor, and a:b is an interaction', {
    ...names.kind,
    check: (value, name) => names.kind.check(value, name) ?? [],
    columns: (effects) => effects.flatMap((effect) => effect.split(':')),
  }),
  reference: custom<Profile>('the reference level of a factor, by column', {
    placeholder: '{COLUMN,...}',
    check(value, name) {
      const isLevel = (level: unknown): boolean => ['string', 'number', 'boolean'].includes(typeof level);
      if (typeof value === 'object' && value && !Array.isArray(value) && Object.values(value).every(isLevel))
        return { ...value };
      throw invalidOption(name, "an object such as { sex: 'male' }", value);
    },
    fieldFromText: (text) => text,
  }),
  factors: columns('numeric covariates to treat as factors'),
};

/** How columns become terms. Plain data, saved with a fit so that it can read a profile. */
export interface Coding {
  /** Each column used, with its levels, the reference first, if it is a factor. */
  readonly variables: readonly { readonly column: string; readonly levels?: readonly string[] }[];
  /** Each term is the product of its parts: a number, or the indicator of a level. */
  readonly terms: readonly {
    readonly name: string;
    /** The entry of `covariates` that it comes from. */
    readonly effect: string;
    readonly parts: readonly { readonly column: string; readonly level?: string }[];
  }[];
}

export interface DesignMatrix {
  readonly coding: Coding;
  /** One array for each term, without an intercept. They must not be changed. */
  readonly columns: readonly Float64Array[];
}

const MOST_TERMS = 1000;
const MOST_CELLS = 250_000_000;

/** Text is a factor, unless it is mostly numbers: then a stray word is a typing error, not a level. */
function isFactor(rows: Rows, name: string, declared: readonly string[]): boolean {
  const { type, values } = rows.column(name);
  if (declared.includes(name) || type !== 'text') return declared.includes(name);
  const isWord = (i: number): boolean => parseNumber((values[i] as string).trim()) === undefined;
  let words = 0;
  for (let i = 0; i < rows.count; i++) words += Number(isWord(i));
  if (2 * words > rows.count) return true;
  rows.refuse(
    isWord,
    (i) => `the mostly numeric covariate ${shown(name)} has the text ${shown(values[i])}`,
    'Correct it, or name the column in `factors` if its values are labels.',
  );
  return false;
}

function orderedLevels(column: string, levels: readonly string[], reference: Profile): string[] {
  if (levels.length < 2) {
    throw new LyndenError(
      'INVALID_DATA',
      `The covariate ${shown(column)} is ${shown(levels[0])} in every row, so it has no effect to estimate. Leave it out.`,
    );
  }
  const first = Object.hasOwn(reference, column) ? String(reference[column]) : levels[0];
  if (levels.includes(first)) return [first, ...levels.filter((level) => level !== first)];
  throw new LyndenError(
    'INVALID_OPTION',
    `\`reference\` names the level ${shown(first)}, which ${shown(column)} lacks. ${suggest(first, levels, 'levels')}`,
  );
}

function requireSize(terms: number, rows: number): void {
  if (terms <= MOST_TERMS && terms * rows <= MOST_CELLS) return;
  throw new LyndenError(
    'LIMIT_EXCEEDED',
    `The covariates make ${counted(terms, 'term')} or more on ${counted(rows, 'row')}; the limits are ${MOST_TERMS} terms and ` +
      `${counted(MOST_CELLS, 'value')}. Check for an identifier, or numbers written as text, among them.`,
  );
}

/** As in R, a factor in an interaction keeps its reference level unless the effect without it is in the model too. */
function termsOf(
  effects: readonly string[],
  variables: Coding['variables'],
  rowCount: number,
): Coding['terms'] {
  const key = (parts: readonly string[]): string => parts.toSorted().join(':');
  const keys = effects.map((effect) => key(effect.split(':')));
  const repeated = effects.find(
    (effect, k) => keys.indexOf(keys[k]) < k || new Set(effect.split(':')).size < effect.split(':').length,
  );
  if (repeated !== undefined)
    throw new LyndenError('INVALID_OPTION', `\`covariates\` repeats ${shown(repeated)}. Name each once.`);
  const terms: Coding['terms'][number][] = [];
  for (const effect of effects) {
    const involved = effect.split(':');
    let products: Coding['terms'][number]['parts'][] = [[]];
    for (const column of involved) {
      const { levels } = variables.find(
        (variable) => variable.column === column,
      ) as Coding['variables'][number];
      const hasMargin =
        involved.length === 1 || keys.includes(key(involved.filter((other) => other !== column)));
      const choices = levels?.slice(hasMargin ? 1 : 0).map((level) => ({ column, level })) ?? [{ column }];
      requireSize(terms.length + products.length * choices.length, rowCount);
      products = choices.flatMap((part) => products.map((parts) => [...parts, part]));
    }
    terms.push(
      ...products.map((parts) => ({
        name: parts.map(({ column, level = '' }) => column + level).join(':'),
        effect,
        parts,
      })),
    );
  }
  const clash = terms.find(({ name }, k) => terms.findIndex((term) => term.name === name) < k);
  if (clash)
    throw new LyndenError(
      'INVALID_OPTION',
      `Two terms would be named ${shown(clash.name)}. Rename one of their columns.`,
    );
  return terms;
}

/** Booleans count as the numbers 1 and 0. */
export function readCovariates(
  rows: Rows,
  { covariates = [], reference = {}, factors = [] }: CovariateOptions,
): DesignMatrix {
  const used = [...new Set(covariates.flatMap((effect) => effect.split(':')))];
  const members = new Map(
    used.filter((name) => isFactor(rows, name, factors)).map((name) => [name, rows.levels(name)]),
  );
  for (const [option, named] of Object.entries({ factors, reference: Object.keys(reference) })) {
    const stray = named.find((name) => !members.has(name));
    if (stray === undefined) continue;
    const cause = used.includes(stray)
      ? 'is not a factor: name it in `factors` too'
      : `is not among the covariates, ${listed(used, 30) || 'of which there are none'}`;
    throw new LyndenError('INVALID_OPTION', `\`${option}\` names ${shown(stray)}, which ${cause}.`);
  }
  const variables = used.map((column) => {
    const levels = members.get(column);
    return levels ? { column, levels: orderedLevels(column, [...levels.keys()], reference) } : { column };
  });
  const terms = termsOf(covariates, variables, rows.count);

  function valuesOf({ column, level }: Coding['terms'][number]['parts'][number]): Float64Array {
    if (level === undefined) return rows.numbers(column);
    const indicator = new Float64Array(rows.count);
    for (const i of members.get(column)?.get(level) ?? []) indicator[i] = 1;
    return indicator;
  }
  const multiply = (first: Float64Array, second: Float64Array): Float64Array =>
    first.map((value, i) => value * second[i]);
  return {
    coding: { variables, terms },
    columns: terms.map(({ parts }) => parts.map(valuesOf).reduce(multiply)),
  };
}

/** The value of each term. `others` are further keys that the caller reads from the profile, such as a stratum. */
export function profileRow(
  { variables, terms }: Coding,
  profile: Profile = {},
  others: readonly string[] = [],
): Float64Array {
  if (typeof profile !== 'object' || profile === null || Array.isArray(profile)) {
    throw invalidOption('profile', 'an object of covariate values by column', profile);
  }
  const known = [...variables.map(({ column }) => column), ...others];
  const unknown = Object.keys(profile).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new LyndenError(
      'INVALID_OPTION',
      `The profile names ${shown(unknown)}, which is not in the model. ${suggest(unknown, known, 'covariates')}`,
    );
  }
  const values = new Map<string, Cell>();
  for (const { column, levels } of variables) {
    const value = Object.hasOwn(profile, column) ? profile[column] : (levels?.[0] ?? 0);
    if (levels ? !levels.includes(String(value)) : typeof value !== 'boolean' && !Number.isFinite(value)) {
      throw invalidOption(
        `profile.${column}`,
        levels ? listed(levels.map(shown), 20, 'or') : 'a finite number',
        value,
      );
    }
    values.set(column, levels ? String(value) : Number(value));
  }
  return Float64Array.from(terms, ({ parts }) =>
    parts.reduce(
      (product, { column, level }) =>
        product * Number(level === undefined ? values.get(column) : values.get(column) === level),
      1,
    ),
  );
}
