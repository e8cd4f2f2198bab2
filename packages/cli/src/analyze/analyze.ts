import { Frame, LyndenError, type Row, type Warning } from '@lynden/frame';
import type { Result } from '@lynden/core';
import {
  curveColumns,
  defineEstimator,
  defineResult,
  groupWarnings,
  saved,
  withinGroup,
} from '@lynden/core/internal';
import { compareGroups, comparisonFields, comparisonSentence, type Comparison } from './comparison.js';
import { analysisOptions } from './options.js';
import { analyzeRegression, regressionFields, regressionReport, type Regression } from './regression.js';
import { sampleReport } from './report.js';
import { analyzeSample, sampleFields, type Sample } from './sample.js';

interface Analysis extends Result<'analyze'> {
  /** One for each group, or a single one. */
  readonly samples: readonly Sample[];
  readonly comparison?: Comparison;
  readonly regression?: Regression;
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
  comparison: saved.optional(saved.object(comparisonFields)),
  regression: saved.optional(saved.object(regressionFields)),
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
  build: ({ samples, comparison, regression }) => ({ samples, comparison, regression }),
  report: (_, { names, level, samples, comparison, regression }) => ({
    title: `Analysis of ${names.time}`,
    body: [
      ...samples.flatMap((sample) => [
        sample.label !== undefined && `── ${names.group} = ${sample.label} ──`,
        ...sampleReport(sample, names, level),
      ]),
      comparison && '── all groups ──',
      comparison && comparisonSentence(comparison, level),
      ...(regression ? regressionReport(regression, level) : []),
    ],
  }),
  tidy(_, { samples, level }) {
    const tables = samples.map((sample) => tidySample(sample, level));
    return tables.length === 1 ? tables[0] : tables.flatMap((table): Row[] => table.toRows());
  },
});

export const analysisEstimator = defineEstimator({
  name: 'analyze',
  description: 'The whole first analysis: design, checks, corrected curve, comparison and regression',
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
    const comparison =
      group === undefined ? undefined : await compareGroups(rows, samples, options, warnings);
    let regression: Regression | undefined;
    if (options.covariates?.length) {
      const pooled = group === undefined ? samples[0] : await analyzeSample(rows, options, []);
      regression = await analyzeRegression(rows, pooled, options, warnings);
    } else if (options.reference || options.factors) {
      throw new LyndenError(
        'INVALID_OPTION',
        '`reference` and `factors` have no effect without `covariates`.',
      );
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
      comparison,
      regression,
    });
  },
});
