// The library speaks of `maxIterations` and `productLimit`; the command line, of --max-iterations and
// lynden product-limit. Messages mark such names with backticks, so that they can be respelled here.

export function toKebabCase(name: string): string {
  return name.replace(/([a-z\d])([A-Z])/g, '$1-$2').toLowerCase();
}

export function toCamelCase(name: string): string {
  return name.replace(/-([a-z\d])/g, (_, letter: string) => letter.toUpperCase());
}

export interface Vocabulary {
  readonly commands: ReadonlySet<string>;
  readonly options: ReadonlySet<string>;
}

/** Turns `incomplete: 'drop'` into --incomplete drop, and `productLimit` into "lynden product-limit". */
export function respell(text: string, { commands, options }: Vocabulary): string {
  return text.replace(
    /`(\w+)((?:\.\w+|\[\d+\])*)(?::(\s+)'?([^`']*)'?)?`/g,
    (whole, name: string, path: string, space?: string, value?: string) => {
      const flag = `--${toKebabCase(name + path)}`;
      if (value !== undefined) return value === 'true' ? flag : `${flag}${space}${value}`;
      // A name that is both, such as bootstrap, is the option wherever a message could mean either.
      if (options.has(name)) return flag;
      return commands.has(name) ? `"lynden ${toKebabCase(name)}"` : whole;
    },
  );
}
