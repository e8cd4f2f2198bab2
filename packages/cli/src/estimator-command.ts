import type { Frame } from '@lynden/frame';
import { checkOptions, listed } from '@lynden/frame/internal';
import { formatWarning, type Estimator } from '@lynden/core/internal';
import { loadDataset } from '@lynden/datasets';
import { readTable, type ReadOptions } from '@lynden/io';
import { readOptions } from '@lynden/io/internal';
import { optionValues, parseArguments, writableOptions, wrongCall } from './arguments.js';
import type { Command } from './command.js';
import { commandHelp } from './help.js';
import { checkDestination, outputOptions, progressBar, show } from './output.js';
import { toKebabCase } from './spelling.js';

const FILE_HELP =
  'FILE is a CSV or TSV file, - for standard input, or dataset:NAME for one that "lynden datasets" lists.';

function readInput(file: string, options: ReadOptions): Promise<Frame> {
  if (!file.startsWith('dataset:')) return readTable(file === '-' ? process.stdin : file, options);
  if (Object.keys(options).length > 0)
    throw wrongCall('Options for reading a file have no effect on a bundled data set.');
  return loadDataset(file.slice('dataset:'.length));
}

/** The command of an estimator, wholly derived from its definition. */
export function estimatorCommand(estimator: Estimator): Command {
  const name = toKebabCase(estimator.name);
  const { description, unsupported } = estimator;
  const own = writableOptions(estimator.options);
  const options = { ...own, ...readOptions, ...outputOptions };
  const hasObjects = Object.values(own).some(({ kind }) => kind.placeholder?.startsWith('{'));
  return {
    name,
    description,
    options,
    help: () =>
      commandHelp({
        usage: `lynden ${name} FILE [--option value ...]`,
        description,
        sections: { Options: own, 'Input and output': { ...readOptions, ...outputOptions } },
        footer:
          FILE_HELP +
          (hasObjects ? '\nAn option shown as {...} takes dotted flags (--option.field value) or JSON.' : ''),
      }),
    async run(words, respell) {
      const parsed = parseArguments(words, { command: name, options, unsupported });
      const [file, ...extra] = parsed.positionals;
      if (file === undefined) throw wrongCall(`lynden ${name} needs a FILE to read. ${FILE_HELP}`);
      if (extra.length > 0)
        throw wrongCall(
          `lynden ${name} reads one file, but was also given ${listed(extra)}. A list is comma-separated, without spaces.`,
        );
      const output = checkOptions(outputOptions, optionValues(parsed, outputOptions), { owner: name });
      await checkDestination(output.out, file);

      const data = await readInput(file, optionValues(parsed, readOptions));
      const bar = progressBar();
      const values = optionValues(parsed, own, data.columnNames);
      if ('onProgress' in estimator.options) values.onProgress = bar.update;
      const result = await estimator.run(data, values).finally(bar.clear);
      await show(
        { summary: () => respell(result.summary()), tidy: result.tidy, toJSON: result.toJSON },
        output,
      );
      // The summary ends with the warnings, so one terminal would show them twice.
      if (!output.json && process.stdout.isTTY && process.stderr.isTTY) return;
      for (const warning of result.warnings) process.stderr.write(`${respell(formatWarning(warning))}\n`);
    },
  };
}
