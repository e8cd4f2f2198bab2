import { Frame } from '@lynden/frame';
import { checkOptions, counted } from '@lynden/frame/internal';
import { formatReport } from '@lynden/core/internal';
import { listDatasets, loadDataset, type DatasetDescription } from '@lynden/datasets';
import { optionValues, parseArguments, wrongCall } from './arguments.js';
import type { Command } from './command.js';
import { commandHelp } from './help.js';
import { checkDestination, outputOptions, show, type Printable } from './output.js';

function listing(): Printable {
  const datasets = listDatasets();
  const table = { name: datasets.map(({ name }) => name), title: datasets.map(({ title }) => title) };
  const footer =
    'Use one in place of a file as dataset:NAME. "lynden datasets NAME" gives its columns, citation and licence.';
  return {
    summary: () => formatReport({ title: 'Bundled data sets', body: [table, footer] }),
    tidy: () =>
      new Frame(
        datasets.map(({ name, title, source, citation, licence }) => ({
          name,
          title,
          source,
          citation,
          licence,
        })),
      ),
    toJSON: () => datasets,
  };
}

async function details(wanted: string): Promise<Printable> {
  const data = await loadDataset(wanted);
  const description = listDatasets().find(({ name }) => name === wanted) as DatasetDescription;
  const { name, title, design, columns, options, source, citation, licence } = description;
  const flags = Object.entries(options).map(([option, column]) => `--${option} ${column}`);
  const isIncomplete = Object.values(options).some((column) => data.numbers(column).some(Number.isNaN));
  const body = [
    `${counted(data.rowCount, 'row')}. ${design}`,
    { column: Object.keys(columns), meaning: Object.values(columns) },
    `Source: ${source}\nCite: ${citation}\nLicence: ${licence}`,
  ];
  // Outside the report, which would wrap the command and so break it.
  const example = `lynden analyze dataset:${name} ${flags.join(' ')}${isIncomplete ? ' --incomplete drop' : ''}`;
  return {
    summary: () => `${formatReport({ title, body })}\n\n${example}`,
    tidy: () => data,
    toJSON: () => ({ ...description, rows: data.toJSON() }),
  };
}

const description = 'List the bundled public data sets, or describe or export one';

export const datasetsCommand: Command = {
  name: 'datasets',
  description,
  options: outputOptions,
  help: () =>
    commandHelp({
      usage: 'lynden datasets [NAME] [--out FILE.csv]',
      description,
      sections: { Options: outputOptions },
    }),
  async run(words) {
    const parsed = parseArguments(words, { command: 'datasets', options: outputOptions });
    const [name, ...extra] = parsed.positionals;
    if (extra.length > 0) throw wrongCall('lynden datasets takes one name at most.');
    const output = checkOptions(outputOptions, optionValues(parsed, outputOptions), { owner: 'datasets' });
    await checkDestination(output.out);
    await show(name === undefined ? listing() : await details(name.replace(/^dataset:/, '')), output);
  },
};
