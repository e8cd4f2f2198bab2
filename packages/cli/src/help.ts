import type { Option, OptionDefinitions } from '@lynden/frame/internal';
import { wrapText } from '@lynden/core/internal';
import { toKebabCase } from './spelling.js';

const NAME_WIDTH = 30;

/** A name with its description beside it, or below it where the name is long. */
function entry(name: string, description: string): string {
  const indent = ' '.repeat(NAME_WIDTH);
  const start = `  ${name}  `;
  const text = wrapText(indent + description, indent);
  return start.length <= NAME_WIDTH ? start + text.slice(start.length) : `${start.trimEnd()}\n${text}`;
}

function optionEntry([name, { description, kind, rules }]: [string, Option<unknown>]): string {
  const { required, fallback, condition } = rules;
  const notes = [
    required && 'required',
    fallback !== undefined &&
      fallback !== false &&
      `default ${typeof fallback === 'object' && !Array.isArray(fallback) ? JSON.stringify(fallback) : String(fallback)}`,
    condition?.wording.startsWith('`') && `with ${condition.wording}`,
  ].filter(Boolean);
  const usage = `--${toKebabCase(name)} ${kind.placeholder}`.trim();
  return entry(usage, notes.length > 0 ? `${description} (${notes.join('; ')})` : description);
}

export interface CommandHelp {
  readonly usage: string;
  readonly description: string;
  readonly sections: Readonly<Record<string, OptionDefinitions>>;
  readonly footer?: string;
}

export function commandHelp({ usage, description, sections, footer }: CommandHelp): string {
  const lists = Object.entries(sections).map(([title, options]) =>
    [`${title}:`, ...Object.entries(options).map(optionEntry)].join('\n'),
  );
  return [
    `Usage: ${usage}`,
    wrapText(`${description}.`),
    ...lists,
    ...(footer ? [wrapText(footer)] : []),
  ].join('\n\n');
}

export function overview(commands: readonly { name: string; description: string }[]): string {
  return [
    'Usage: lynden COMMAND FILE [--option value ...]',
    'Survival analysis of truncated data. To see it work:\n  lynden analyze dataset:child-cancer --time age --left ageAtStart --right ageAtEnd',
    ['Commands:', ...commands.map(({ name, description }) => entry(name, description))].join('\n'),
    '"lynden COMMAND --help" lists the options of a command; "lynden --version" prints the version.',
  ].join('\n\n');
}
