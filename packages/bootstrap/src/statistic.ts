import { LyndenError, type Frame } from '@lynden/frame';
import { checkOptions, invalidOption, listed, option, shown, type Option } from '@lynden/frame/internal';
import { resolveModule } from '#platform';

/**
 * Named numbers computed from a table whose rows have the given weights. Every replicate sees the same
 * frame; only the weights change.
 */
export type Statistic<Name extends string = string> = (
  frame: Frame,
  weights: Float64Array,
) => Readonly<Record<Name, number>> | Promise<Readonly<Record<Name, number>>>;

/** Where to import a statistic from, so that threads can load it too. */
export interface StatisticModule {
  /** A URL, or a path from the working directory. */
  readonly module: string | { readonly href: string };
  /** The name of the export. */
  readonly name: string;
}

export type StatisticSource = Statistic | { readonly module: string; readonly name: string };

const moduleFields = {
  module: option
    .custom('the URL or path of a JavaScript module', {
      check(value, name) {
        const specifier = value instanceof URL ? value.href : value;
        if (typeof specifier !== 'string') throw invalidOption(name, 'a URL or a path', value);
        return resolveModule(specifier);
      },
    })
    .required(),
  name: option.cell('the name of its export').required(),
};

export function statisticOption(description: string): Option<StatisticSource | undefined> {
  return option.custom<StatisticSource>(description, {
    placeholder: '{module,name}',
    check(value, owner) {
      if (typeof value === 'function') return value as Statistic;
      if (typeof value !== 'object') throw invalidOption(owner, 'a function or { module, name }', value);
      const { module, name } = checkOptions(moduleFields, value, {
        owner: `\`${owner}\``,
        prefix: `${owner}.`,
      });
      return { module, name: String(name) };
    },
  });
}

export async function loadStatistic(source: StatisticSource): Promise<Statistic> {
  if (typeof source === 'function') return source;
  const exported = await import(/* @vite-ignore */ source.module).catch((cause: Error) => {
    throw new LyndenError(
      'INVALID_OPTION',
      `The module ${source.module} could not be loaded: ${cause.message}`,
      { cause },
    );
  });
  if (typeof exported[source.name] === 'function') return exported[source.name];
  throw new LyndenError(
    'INVALID_OPTION',
    `The module ${source.module} exports no function ${shown(source.name)}. ` +
      `Its exports are ${listed(Object.keys(exported)) || 'none'}.`,
  );
}

/** The names in what a statistic returned for the original data. */
export function statisticNames(value: unknown): string[] {
  const names = typeof value === 'object' && value !== null ? Object.keys(value) : [];
  if (names.length > 0) return names;
  throw new LyndenError(
    'INVALID_OPTION',
    `\`statistic\` must return an object of numbers, such as { mean: 2.5 }, not ${shown(value)}.`,
  );
}

/** The named values in order. Throws unless each is a finite number. */
export function statisticValues(value: unknown, names: readonly string[], source: string): Float64Array {
  return Float64Array.from(names, (name) => {
    const item = (value as Record<string, unknown> | null | undefined)?.[name];
    if (typeof item === 'number' && Number.isFinite(item)) return item;
    const code = typeof item === 'number' ? 'NUMERICAL_FAILURE' : 'INVALID_OPTION';
    throw new LyndenError(
      code,
      `\`${source}\` gave ${shown(item)} for ${shown(name)}, where a finite number is needed.`,
    );
  });
}
