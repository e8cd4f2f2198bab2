import { parseNumber } from './column.js';
import { LyndenError } from './error.js';
import { checkOptions, invalidOption, Option } from './option.js';
import type { Checked, OptionDefinitions, OptionKind } from './option.js';
import { isList } from './sources.js';
import { listed, nearestName } from './wording.js';

type Optional<Value> = Option<Value | undefined>;

export interface Bounds {
  readonly above?: number;
  readonly below?: number;
  readonly atLeast?: number;
  readonly atMost?: number;
  readonly whole?: boolean;
}

function checkNumber(value: unknown, name: string, bounds: Bounds): number {
  const { above = -Infinity, below = Infinity, atLeast = -Infinity, atMost = Infinity, whole } = bounds;
  const isInside = (x: number): boolean => x > above && x < below && x >= atLeast && x <= atMost;
  if (typeof value === 'number' && isInside(value) && (!whole || Number.isSafeInteger(value))) return value;
  const conditions = Object.entries({ above, 'at least': atLeast, below, 'at most': atMost })
    .filter(([, bound]) => Number.isFinite(bound))
    .map(([relation, bound]) => `${relation} ${bound}`);
  const noun = whole ? 'a whole number' : 'a finite number';
  throw invalidOption(name, conditions.length > 0 ? `${noun}, ${conditions.join(' and ')}` : noun, value);
}

const numberFromText = (text: string): number | string => parseNumber(text.trim()) ?? text;
const splitList = (text: string): string[] => text.split(',').map((item) => item.trim());

/** An option of any other kind. */
export function custom<Value>(description: string, kind: OptionKind<Value>): Optional<Value> {
  return new Option(description, kind as OptionKind<Value | undefined>);
}

export function column(description: string): Optional<string> {
  return custom(description, {
    placeholder: 'COLUMN',
    check(value, name) {
      if (typeof value !== 'string') throw invalidOption(name, 'the name of a column', value);
      return value;
    },
    columns: (name) => [name],
  });
}

/** Column names; a single name stands for a list of one. */
export function columns(description: string): Optional<readonly string[]> {
  return custom<readonly string[]>(description, {
    placeholder: 'COLUMN,...',
    check(value, name) {
      const names = typeof value === 'string' ? [value] : value;
      if (Array.isArray(names) && names.every((item) => typeof item === 'string')) return [...names];
      throw invalidOption(name, 'a list of column names', value);
    },
    fromText: splitList,
    columns: (names) => names,
  });
}

/** A column or a constant, which may be infinite. */
export function limit(description: string): Optional<string | number> {
  return custom(description, {
    placeholder: 'COLUMN|NUMBER',
    check(value, name) {
      if (typeof value === 'string' || (typeof value === 'number' && !Number.isNaN(value))) return value;
      throw invalidOption(name, 'the name of a column or a number', value);
    },
    fromText: (text, columnNames) => (columnNames.includes(text) ? text : numberFromText(text)),
    columns: (value) => (typeof value === 'string' ? [value] : []),
  });
}

/** A value that a column may hold. */
export function cell(description: string): Optional<string | number | boolean> {
  return custom(description, {
    placeholder: 'VALUE',
    check(value, name) {
      if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
      throw invalidOption(name, 'a number, text or a boolean', value);
    },
  });
}

export function number(description: string, bounds: Bounds = {}): Optional<number> {
  return custom(description, {
    placeholder: bounds.whole ? 'INTEGER' : 'NUMBER',
    check: (value, name) => checkNumber(value, name, bounds),
    fromText: numberFromText,
  });
}

export function numbers(description: string, bounds: Bounds = {}): Optional<readonly number[]> {
  return custom<readonly number[]>(description, {
    placeholder: 'NUMBER,...',
    check(value, name) {
      if (!isList(value) || value.length === 0) throw invalidOption(name, 'a list of numbers', value);
      return Array.from(value, (item, i) => checkNumber(item, `${name}[${i}]`, bounds));
    },
    fromText: (text) => splitList(text).map(numberFromText),
  });
}

/** Two numbers, the smaller first. */
export function pair(description: string, bounds: Bounds = {}): Optional<readonly [number, number]> {
  const list = numbers(description, bounds).kind;
  return custom<readonly [number, number]>(description, {
    placeholder: 'FROM,TO',
    check(value, name) {
      const [from, to, ...rest] = list.check(value, name) ?? [];
      if (!(from < to) || rest.length > 0) throw invalidOption(name, 'two numbers, the smaller first', value);
      return [from, to];
    },
    fromText: list.fromText,
  });
}

export function flag(description: string): Optional<boolean> {
  return custom(description, {
    placeholder: '',
    check(value, name) {
      if (typeof value !== 'boolean') throw invalidOption(name, 'true or false', value);
      return value;
    },
    fromText: (text) => (text === 'true' ? true : text === 'false' ? false : text),
  });
}

export function choice<const Choice extends string>(
  description: string,
  choices: readonly Choice[],
): Optional<Choice> {
  return custom(description, {
    placeholder: choices.join('|'),
    check(value, name) {
      if (choices.includes(value as Choice)) return value as Choice;
      const { message } = invalidOption(
        name,
        listed(
          choices.map((item) => `'${item}'`),
          20,
          'or',
        ),
        value,
      );
      const nearest = typeof value === 'string' ? nearestName(value, choices) : undefined;
      throw new LyndenError('INVALID_OPTION', nearest ? `${message} Did you mean '${nearest}'?` : message);
    },
    // Flags are in kebab case, so users will spell values that way too.
    fromText: (text) => text.replace(/-([a-z])/g, (_, letter: string) => letter.toUpperCase()),
  });
}

/** An object with options of its own. */
export function object<Fields extends OptionDefinitions>(
  description: string,
  fields: Fields,
): Optional<Checked<Fields>> {
  return custom(description, {
    placeholder: `{${Object.keys(fields).join(',')}}`,
    check: (value, name) => checkOptions(fields, value, { owner: `\`${name}\``, prefix: `${name}.` }),
  });
}

export type Variant<Families> = {
  [Family in keyof Families]: { readonly family: Family } & Checked<Families[Family]>;
}[keyof Families];

/** An object whose `family` decides which other fields it has. */
export function family<Families extends Readonly<Record<string, OptionDefinitions>>>(
  description: string,
  families: Families,
): Optional<Variant<Families>> {
  const names = Object.keys(families);
  const family = choice(listed(names, 20, 'or'), names).required();
  return custom(description, {
    placeholder: '{family,...}',
    check(value, name) {
      if (typeof value !== 'object' || value === null)
        throw invalidOption(name, 'an object with a family', value);
      const context = { owner: `\`${name}\``, prefix: `${name}.` };
      const chosen = checkOptions({ family }, { family: (value as { family?: unknown }).family }, context);
      return checkOptions({ family, ...families[chosen.family] }, value, context) as Variant<Families>;
    },
  });
}

/** A value that only a program can give, such as a function. */
export function programmatic<Value>(
  description: string,
  expected: string,
  isValid: (value: unknown) => boolean,
): Optional<Value> {
  return custom(description, {
    check(value, name) {
      if (!isValid(value)) throw invalidOption(name, expected, value);
      return value as Value;
    },
  });
}

/** Also accepts a number in place of the values that `other` takes. */
export function numberOr<Value>(other: Optional<Value>, bounds: Bounds = {}): Optional<Value | number> {
  const { placeholder, fromText } = other.kind;
  return custom<Value | number>(other.description, {
    placeholder: `${placeholder}|NUMBER`,
    check: (value, name) =>
      typeof value === 'number' ? checkNumber(value, name, bounds) : (other.kind.check(value, name) as Value),
    fromText: (text, columnNames) => parseNumber(text) ?? fromText?.(text, columnNames),
  });
}

/** Also accepts a function in place of the values that `other` takes. */
export function orFunction<Value, Callable>(other: Optional<Value>): Optional<Value | Callable> {
  const { placeholder, fromText } = other.kind;
  return custom<Value | Callable>(other.description, {
    placeholder,
    fromText,
    check: (value, name) => (typeof value === 'function' ? value : other.kind.check(value, name)) as Value,
  });
}
