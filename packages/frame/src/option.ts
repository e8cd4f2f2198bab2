import { LyndenError, type Warning } from './error.js';
import type { ColumnUse } from './rows.js';
import { shown, suggest } from './wording.js';

/** What sort of value an option takes: how to check it, and how a command line spells it. */
export interface OptionKind<Value> {
  /** Stands for the value in `--help`. Empty for a switch; absent where only a program can give the value. */
  readonly placeholder?: string;
  /** Returns the value, or throws `INVALID_OPTION`. */
  check(value: unknown, name: string): Value;
  /** Reads the value from a command line; by default it stays text. */
  fromText?(text: string, columnNames: readonly string[]): unknown;
  /** Reads a field given by a dotted flag; by default it is a number if it looks like one. */
  fieldFromText?(text: string): unknown;
  /** The columns that the value names. */
  columns?(value: Value): readonly string[];
}

type Settings = Readonly<Record<string, unknown>>;

interface Condition {
  readonly holds: (options: Settings) => boolean;
  readonly wording: string;
  readonly otherwise: 'error' | 'warning';
}

/** One option of an estimator. The library checks with it, and the command line and its help derive from it. */
export class Option<Value> {
  constructor(
    readonly description: string,
    readonly kind: OptionKind<Value>,
    readonly rules: { required?: boolean; fallback?: Value; condition?: Condition } = {},
  ) {}

  required(): Option<NonNullable<Value>> {
    return new Option(this.description, this.kind, { ...this.rules, required: true }) as Option<
      NonNullable<Value>
    >;
  }

  default(fallback: NonNullable<Value>): Option<NonNullable<Value>> {
    return new Option(this.description, this.kind, { ...this.rules, fallback }) as Option<NonNullable<Value>>;
  }

  /** The same option under another description. */
  describedAs(description: string): Option<Value> {
    return new Option(description, this.kind, this.rules);
  }

  /** Makes it an error to give the option where it contradicts the others. `wording` names what it needs. */
  onlyWith(wording: string, holds: Condition['holds']): Option<Value> {
    const condition: Condition = { holds, wording, otherwise: 'error' };
    return new Option(this.description, this.kind, { ...this.rules, condition });
  }

  /** As `onlyWith`, but a warning: for an option that is merely idle otherwise. */
  idleWithout(wording: string, holds: Condition['holds']): Option<Value> {
    const condition: Condition = { holds, wording, otherwise: 'warning' };
    return new Option(this.description, this.kind, { ...this.rules, condition });
  }
}

// `Option` is invariant in its value, so no narrower type covers every option.
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type OptionDefinitions = Readonly<Record<string, Option<any>>>;

/** Options after checking, with defaults filled in. */
export type Checked<Definitions> = {
  readonly [Name in keyof Definitions]: Definitions[Name] extends Option<infer Value> ? Value : never;
};

export function invalidOption(name: string, expected: string, value: unknown): LyndenError {
  return new LyndenError('INVALID_OPTION', `\`${name}\` must be ${expected}, not ${shown(value)}.`);
}

export interface OptionContext {
  /** The function or enclosing option, as messages name it. */
  readonly owner: string;
  /** What precedes each name in messages, such as "truncation.". */
  readonly prefix?: string;
  /** Advice for options that users may expect but the owner does not have. */
  readonly unsupported?: Readonly<Record<string, string>>;
  readonly warnings?: Warning[];
}

/** Checks what a user passed against the definitions. An option set to undefined counts as omitted. */
export function checkOptions<Definitions extends OptionDefinitions>(
  definitions: Definitions,
  given: unknown,
  { owner, prefix = '', unsupported = {}, warnings }: OptionContext,
): Checked<Definitions> {
  if (typeof given !== 'object' || given === null || Array.isArray(given)) {
    throw new LyndenError('INVALID_OPTION', `${owner} needs an object of options, not ${shown(given)}.`);
  }
  const values = given as Settings;
  const names = Object.keys(definitions);
  for (const name of Object.keys(values)) {
    if (names.includes(name) || values[name] === undefined) continue;
    const advice = Object.hasOwn(unsupported, name) ? unsupported[name] : suggest(name, names, 'options');
    throw new LyndenError('INVALID_OPTION', `${owner} has no option "${name}". ${advice}`);
  }
  const checked: Record<string, unknown> = {};
  for (const [name, { description, kind, rules }] of Object.entries(definitions)) {
    if (values[name] === undefined && rules.required) {
      throw new LyndenError(
        'INVALID_OPTION',
        `${owner} needs the option \`${prefix}${name}\`: ${description}.`,
      );
    }
    checked[name] = values[name] === undefined ? rules.fallback : kind.check(values[name], prefix + name);
  }
  for (const [name, { rules }] of Object.entries(definitions)) {
    if (values[name] === undefined || !rules.condition || rules.condition.holds(checked)) continue;
    const message = `\`${prefix}${name}\` has no effect without ${rules.condition.wording}.`;
    if (rules.condition.otherwise === 'error') throw new LyndenError('INVALID_OPTION', message);
    warnings?.push({ code: 'UNUSED_OPTION', message });
  }
  return checked as Checked<Definitions>;
}

/** Every column that checked options name. */
export function columnUses(definitions: OptionDefinitions, checked: Settings): ColumnUse[] {
  return Object.entries(definitions).flatMap(([option, { kind }]) =>
    checked[option] === undefined
      ? []
      : (kind.columns?.(checked[option]) ?? []).map((name) => ({ option, name })),
  );
}

/** The default of every option, for an estimator that builds on another. */
export function defaultsOf<Definitions extends OptionDefinitions>(
  definitions: Definitions,
): Checked<Definitions> {
  return Object.fromEntries(
    Object.entries(definitions).map(([name, { rules }]) => [name, rules.fallback]),
  ) as Checked<Definitions>;
}
