import { eventOptions, groupOption, windowOptions } from '@lynden/core/internal';
import { productLimitOptions, restrictOption } from '@lynden/double-truncation/internal';

export const analysisOptions = {
  ...windowOptions,
  ...eventOptions,
  group: groupOption.describedAs('analyse the samples that this column distinguishes separately'),
  restrict: restrictOption,
  startTime: productLimitOptions.startTime.describedAs(
    'with one limit: condition on surviving past this time',
  ),
  entryAtRisk: productLimitOptions.entryAtRisk,
  level: productLimitOptions.level.describedAs('the confidence level; tests are judged at one minus this'),
};
