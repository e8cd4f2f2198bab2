import { Frame, type Row, type Warning } from '@lynden/frame';
import type { Result } from '@lynden/core';
import {
  curveColumns,
  defineEstimator,
  defineResult,
  groupWarnings,
  saved,
  withinGroup,
} from '@lynden/core/internal';
import { analysisOptions } from './options.js';
import { sampleReport } from './report.js';
import { analyzeSample, sampleFields, type Sample } from './sample.js';

interface Analysis extends Result<'analyze'> {
  /** One for each group, or a single one. */
  readonly samples: readonly Sample[];
}

const fields = {
  names: saved.object({
    time: saved.text,
    left: saved.optional(saved.text),
    right: saved.optional(saved.text),
    group: saved.optional(saved.text),
  }),
  level: saved.number,
  samples: saved.list(saved.object(sampleFields)),
};

/** Where there is no corrected curve, its columns are left missing. */
function tidySample({ label, efronPetrosian, productLimit, naive }: Sample, level: number): Frame {
  const fit = efronPetrosian ?? productLimit;
  const time = (fit ?? naive).support;
  return new Frame({
    ...(label !== undefined && { group: new Array<string>(time.length).fill(label) }),
    time,
    ...(fit && curveColumns({ curve: fit, uncertainty: fit, level }, time)),
    naiveSurvival: naive.survivalAt(time),
  });
}

const result = defineResult<Analysis, typeof fields>({
  kind: 'analyze',
  fields,
  build: ({ samples }) => ({ samples }),
  report: (_, { names, level, samples }) => ({
    title: `Analysis of ${names.time}`,
    body: samples.flatMap((sample) => [
      sample.label !== undefined && `── ${names.group} = ${sample.label} ──`,
      ...sampleReport(sample, names, level),
    ]),
  }),
  tidy(_, { samples, level }) {
    const tables = samples.map((sample) => tidySample(sample, level));
    return tables.length === 1 ? tables[0] : tables.flatMap((table): Row[] => table.toRows());
  },
});

export const analysisEstimator = defineEstimator({
  name: 'analyze',
  description: 'The whole first analysis: design, checks, and the corrected curve beside the naive one',
  options: analysisOptions,
  result,
  async fit(rows, options, warnings) {
    const { time, left, right, group, level } = options;
    const samples: Sample[] = [];
    if (group === undefined) samples.push(await analyzeSample(rows, options, warnings));
    else {
      for (const [label, part] of rows.split(group, options.weights)) {
        const own: Warning[] = [];
        samples.push({
          label,
          ...(await withinGroup(group, label, () => analyzeSample(part, options, own))),
        });
        warnings.push(...groupWarnings(group, { [label]: { warnings: own } }));
      }
    }
    const dropped = samples.flatMap(
      (sample) => (sample.efronPetrosian ?? sample.productLimit)?.droppedRows ?? [],
    );
    return result.create({
      n: samples.reduce(
        (total, sample) => total + (sample.efronPetrosian ?? sample.productLimit ?? sample).n,
        0,
      ),
      warnings,
      droppedRows: [...new Set([...rows.dropped, ...dropped])].sort((a, b) => a - b),
      names: { time, left: left?.toString(), right: right?.toString(), group },
      level,
      samples,
    });
  },
});
