import { covariateOptions, type Checked } from '@lynden/frame/internal';
import { eventOptions, groupOption, windowOptions, type commonOptions } from '@lynden/core/internal';
import { simulationOptions } from '@lynden/bootstrap/internal';
import { productLimitOptions, restrictOption } from '@lynden/double-truncation/internal';

export const analysisOptions = {
  ...windowOptions,
  ...eventOptions,
  ...covariateOptions,
  group: groupOption.describedAs(
    'analyse the samples that this column distinguishes separately, and compare two',
  ),
  restrict: restrictOption,
  startTime: productLimitOptions.startTime.describedAs(
    'with one limit: condition the curves on surviving past this time',
  ),
  entryAtRisk: productLimitOptions.entryAtRisk,
  level: productLimitOptions.level.describedAs('the confidence level; tests are judged at one minus this'),
  ...simulationOptions,
};

export type Settings = Checked<typeof analysisOptions & typeof commonOptions>;
