import { readFile } from 'node:fs/promises';
import { LyndenError } from '@lynden/frame';
import { shown, suggest } from '@lynden/frame/internal';
import { wrapText } from '@lynden/core/internal';
import { wrongCall } from './arguments.js';
import type { Command } from './command.js';
import { datasetsCommand } from './datasets-command.js';
import { estimatorCommand } from './estimator-command.js';
import { estimators } from './estimators.js';
import { overview } from './help.js';
import { respell, toCamelCase } from './spelling.js';

const COMMANDS: readonly Command[] = [...estimators.map(estimatorCommand), datasetsCommand];

async function version(): Promise<string> {
  return JSON.parse(await readFile(new URL('../package.json', import.meta.url), 'utf8')).version;
}

/** Runs a command line, without the program's name, and returns the exit status. */
export async function main(words: readonly string[]): Promise<number> {
  const isHelp = (word: string): boolean => word === '--help' || word === '-h';
  const [name, ...rest] = words[0] === 'help' ? [...words.slice(1), '--help'] : words;
  const command = COMMANDS.find((candidate) => candidate.name === name);
  const vocabulary = {
    commands: new Set(COMMANDS.map((each) => toCamelCase(each.name))),
    options: new Set(Object.keys(command?.options ?? {})),
  };
  const spell = (text: string): string => respell(text, vocabulary);
  try {
    if (name === undefined || isHelp(name)) console.log(overview(COMMANDS));
    else if (name === '--version') console.log(await version());
    else if (!command)
      throw wrongCall(
        `There is no command ${shown(name)}. ${suggest(
          name,
          COMMANDS.map((each) => each.name),
          'commands',
        )}`,
      );
    else if (rest.some(isHelp)) console.log(spell(command.help()));
    else await command.run(rest, spell);
    return 0;
  } catch (error) {
    if (!(error instanceof LyndenError)) {
      console.error(error);
      return 1;
    }
    const message = spell(error.message).replace(new RegExp(`^${toCamelCase(name)} `), `lynden ${name} `);
    console.error(process.stderr.isTTY ? wrapText(`Error: ${message}`, '  ') : `Error: ${message}`);
    return error.code === 'NUMERICAL_FAILURE' ? 1 : 2;
  }
}
