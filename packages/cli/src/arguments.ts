import { LyndenError } from '@lynden/frame';
import { nearestName, parseNumber, shown, type OptionDefinitions } from '@lynden/frame/internal';
import { toCamelCase, toKebabCase } from './spelling.js';

/** One `--name.field text` of a command line. */
interface Flag {
  readonly name: string;
  readonly fields: readonly string[];
  readonly text: string;
}

export interface Arguments {
  readonly positionals: readonly string[];
  readonly flags: readonly Flag[];
}

export function wrongCall(message: string): LyndenError {
  return new LyndenError('INVALID_OPTION', message);
}

/** The options that can be written as text. */
export function writableOptions(definitions: OptionDefinitions): OptionDefinitions {
  return Object.fromEntries(
    Object.entries(definitions).filter(([, { kind }]) => kind.placeholder !== undefined),
  );
}

export interface Syntax {
  readonly command: string;
  readonly options: OptionDefinitions;
  readonly unsupported?: Readonly<Record<string, string>>;
}

function unknownFlag(
  flag: string,
  name: string,
  { command, options, unsupported = {} }: Syntax,
): LyndenError {
  const nearest = nearestName(name, Object.keys(options));
  const advice = Object.hasOwn(unsupported, name)
    ? unsupported[name]
    : `${nearest ? `Did you mean --${toKebabCase(nearest)}? ` : ''}"lynden ${command} --help" lists the options.`;
  return wrongCall(`lynden ${command} has no option ${flag}. ${advice}`);
}

/** Splits a command line. Node's own parser will not do: it refuses a negative number as a value. */
export function parseArguments(words: readonly string[], syntax: Syntax): Arguments {
  const positionals: string[] = [];
  const flags: Flag[] = [];
  const queue = [...words];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    if (word === '--') positionals.push(...queue.splice(0));
    else if (word === '-' || !word.startsWith('-')) positionals.push(word);
    else {
      const [flag, ...attached] = word.split('=');
      const [first, ...rest] = flag.replace(/^--?/, '').split('.');
      const name = toCamelCase(first);
      if (!flag.startsWith('--') || !Object.hasOwn(syntax.options, name))
        throw unknownFlag(flag, name, syntax);
      const { placeholder } = syntax.options[name].kind;
      // A field that is a column's name is the user's own spelling, dots and dashes included.
      const fields =
        placeholder?.startsWith('{COLUMN') && rest.length > 0 ? [rest.join('.')] : rest.map(toCamelCase);
      const takesNext =
        placeholder === ''
          ? ['true', 'false'].includes(queue[0])
          : queue.length > 0 && !queue[0].startsWith('--');
      const text =
        attached.length > 0
          ? attached.join('=')
          : takesNext
            ? queue.shift()
            : placeholder === ''
              ? 'true'
              : undefined;
      if (text === undefined) throw wrongCall(`${flag} needs a value: ${flag} ${placeholder}`);
      const overlaps = (other: Flag): boolean =>
        other.name === name && other.fields.slice(0, fields.length).every((field, k) => field === fields[k]);
      if (flags.some(overlaps))
        throw wrongCall(`${flag} is given twice. Give it once; a list is comma-separated.`);
      flags.push({ name, fields, text });
    }
  }
  return { positionals, flags };
}

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw wrongCall(
      `--${toKebabCase(name)} looks like JSON, but ${shown(text)} is not valid. Names and text go in double quotes.`,
    );
  }
}

/** The values of the flags that `definitions` knows, as the library would be given them. */
export function optionValues(
  { flags }: Arguments,
  definitions: OptionDefinitions,
  columnNames: readonly string[] = [],
): Record<string, unknown> {
  // Without prototypes, so that no dotted name can reach one.
  const values: Record<string, unknown> = Object.create(null);
  for (const { name, fields, text } of flags) {
    if (!Object.hasOwn(definitions, name)) continue;
    const { kind } = definitions[name];
    const path = [name, ...fields];
    const holder = path
      .slice(0, -1)
      .reduce((parent, key) => (parent[key] ??= Object.create(null)) as typeof values, values);
    const isJson = /^\s*[[{]/.test(text) && !columnNames.includes(text);
    const fromText = fields.length > 0 ? (kind.fieldFromText ?? numberOrText) : kind.fromText;
    holder[path[path.length - 1]] = isJson ? parseJson(text, name) : (fromText?.(text, columnNames) ?? text);
  }
  return values;
}

function numberOrText(text: string): number | string {
  return parseNumber(text) ?? text;
}
