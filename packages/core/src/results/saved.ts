// How each part of a fit is written to JSON and checked when read back. A result declares its state with
// these, which gives its type, `toJSON` and `loadFit` at once.
import { LyndenError } from '@lynden/frame';

export interface Codec<Value> {
  write(value: Value): unknown;
  read(json: unknown, path: string): Value;
}

// `Codec` is invariant in its value, so no narrower type covers every codec.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Fields = Readonly<Record<string, Codec<any>>>;

type ValueOf<Field> = Field extends Codec<infer Value> ? Value : never;
type OptionalNames<Shape> = {
  [Name in keyof Shape]: undefined extends ValueOf<Shape[Name]> ? Name : never;
}[keyof Shape];

/** The object that a set of codecs describes. */
export type StateOf<Shape> = {
  readonly [Name in Exclude<keyof Shape, OptionalNames<Shape>>]: ValueOf<Shape[Name]>;
} & {
  readonly [Name in OptionalNames<Shape>]?: ValueOf<Shape[Name]>;
};

export function damaged(fault: string): LyndenError {
  return new LyndenError('INVALID_DATA', `The saved fit is damaged: ${fault}. Save it again with toJSON().`);
}

function primitive<Value>(expected: string, isValid: (json: unknown) => boolean): Codec<Value> {
  return {
    write: (value) => value,
    read(json, path) {
      if (!isValid(json)) throw damaged(`${path} is not ${expected}`);
      return json as Value;
    },
  };
}

export const text = primitive<string>('text', (json) => typeof json === 'string');
export const boolean = primitive<boolean>('true or false', (json) => typeof json === 'boolean');
const anyList = primitive<unknown[]>('a list', Array.isArray);
const anyObject = primitive<Record<string, unknown>>(
  'an object',
  (json) => typeof json === 'object' && json !== null && !Array.isArray(json),
);

export function choice<const Choice extends string>(choices: readonly Choice[]): Codec<Choice> {
  return primitive(`one of ${choices.join(', ')}`, (json) => choices.includes(json as Choice));
}

/** JSON has no infinities or NaN, so they are spelled out as text; nor −0, which is written as 0. */
export const number: Codec<number> = {
  write: (value) => (Number.isFinite(value) ? value + 0 : String(value)),
  read(json, path) {
    if (typeof json === 'number') return json;
    if (json === 'Infinity' || json === '-Infinity' || json === 'NaN') return Number(json);
    throw damaged(`${path} is not a number`);
  },
};

export const numbers: Codec<Float64Array> = {
  write: (values) => Array.from(values, number.write),
  read: (json, path) =>
    Float64Array.from(anyList.read(json, path), (item) => number.read(item, `an item of ${path}`)),
};

export function list<Value>(item: Codec<Value>): Codec<readonly Value[]> {
  return {
    write: (values) => values.map((value) => item.write(value)),
    read: (json, path) => anyList.read(json, path).map((value, i) => item.read(value, `${path}[${i}]`)),
  };
}

/** An object with any keys. */
export function record<Value>(item: Codec<Value>): Codec<Readonly<Record<string, Value>>> {
  const mapValues = <From, To>(
    from: Record<string, From>,
    map: (value: From, key: string) => To,
  ): Record<string, To> =>
    Object.fromEntries(Object.entries(from).map(([key, value]) => [key, map(value, key)]));
  return {
    write: (values) => mapValues(values, (value) => item.write(value)),
    read: (json, path) =>
      mapValues(anyObject.read(json, path), (value, key) => item.read(value, `${path}.${key}`)),
  };
}

export function optional<Value>(codec: Codec<Value>): Codec<Value | undefined> {
  return {
    write: (value) => (value === undefined ? undefined : codec.write(value)),
    read: (json, path) => (json === undefined ? undefined : codec.read(json, path)),
  };
}

export function object<Shape extends Fields>(fields: Shape): Codec<StateOf<Shape>> {
  const convert = (each: (codec: Codec<unknown>, name: string) => unknown): unknown => {
    const entries = Object.entries(fields).map(([name, codec]) => [name, each(codec, name)]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  };
  return {
    write: (state) => convert((codec, name) => codec.write((state as Record<string, unknown>)[name])),
    read(json, path) {
      const source = anyObject.read(json, path);
      return convert((codec, name) => codec.read(source[name], `${path}.${name}`)) as StateOf<Shape>;
    },
  };
}

/** A result of one of several kinds. */
export function either<Fit extends { readonly kind: string; toJSON(): unknown }>(
  ...loaders: readonly { readonly kind: string; read(json: unknown, path: string): Fit }[]
): Codec<Fit> {
  return {
    write: (fit) => fit.toJSON(),
    read(json, path) {
      const loader = loaders.find(({ kind }) => kind === anyObject.read(json, path).kind);
      if (!loader) throw damaged(`${path} is not a fit of the expected kind`);
      return loader.read(json, path);
    },
  };
}

export const warnings = list(object({ code: text, message: text }));
export const interval = object({ lower: number, upper: number });
export const curveInterval = object({ lower: numbers, upper: numbers });

/** For a result's `check`: the named arrays must all have this length. */
export function requireLength(length: number, arrays: Record<string, ArrayLike<unknown> | undefined>): void {
  for (const [name, array] of Object.entries(arrays)) {
    if (array && array.length !== length) throw damaged(`${name} has ${array.length} values, not ${length}`);
  }
}
