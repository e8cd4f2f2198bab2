// What `lynden analyze` says of one sample.
import { formatNumber } from '@lynden/frame/internal';
import {
  formatProbabilities,
  formatPValue,
  medianSentence,
  summaryTimes,
  survivalTable,
  type Report,
} from '@lynden/core/internal';
import { describeDesign, type Names } from './design.js';
import { isDependent, type Sample } from './sample.js';

function existence({ design, obstacle, efronPetrosian, productLimit }: Sample): string | false {
  const question = 'Does the estimate exist?';
  const codes = (efronPetrosian ?? productLimit)?.warnings.map(({ code }) => code) ?? [];
  if (obstacle !== undefined) return `${question} ${obstacle}`;
  if (codes.includes('RESTRICTED'))
    return `${question} Only for the largest linked part of the data: see the warning below.`;
  if (efronPetrosian) return `${question} Yes: the windows link all rows, so it exists and is unique.`;
  if (codes.includes('CURVE_COLLAPSES') || codes.includes('EMPTY_RISK_SET')) {
    return `${question} Not over the whole range: the risk set runs out along the way. See the warning below.`;
  }
  return design.truncation !== 'none' && `${question} Yes: the risk set never runs out along the way.`;
}

function independence(sample: Sample, level: number): string | false {
  const question = 'Are time and limits independent?';
  const { independence: test, untestable } = sample;
  if (!test) return untestable !== undefined && `${question} That cannot be tested. ${untestable}`;
  const taus = [...new Set(Object.values(test.kendallTau).map((tau) => formatNumber(tau, 2)))].join(' and ');
  const evidence = `(Martin-Betensky test: Kendall's tau ${taus}, ${formatPValue(test.pValue)})`;
  return `${question} ${isDependent(sample, level) ? 'They look dependent' : 'The test finds no evidence against it'} ${evidence}.`;
}

function curves({ design, efronPetrosian, productLimit, naive }: Sample, level: number): Report['body'] {
  const fit = efronPetrosian ?? productLimit;
  if (!fit) return [];
  const summary = { curve: fit, uncertainty: fit, level };
  const times = summaryTimes(fit.support);
  const table = survivalTable(summary, times, productLimit && { 'at risk': productLimit.atRiskAt(times) });
  if (design.truncation === 'none') return ['Survival (Kaplan-Meier):', table, medianSentence(summary)];
  const method = { left: 'Kaplan-Meier with delayed entry', right: 'Lynden-Bell', double: 'Efron-Petrosian' }[
    design.truncation
  ];
  return [
    `Survival corrected for truncation (${method}), beside the naive curve that ignores it:`,
    { ...table, naive: formatProbabilities(naive.survivalAt(times)) },
    `${medianSentence(summary, 'Corrected median')}\n${medianSentence({ curve: naive, level }, 'Naive median')}`,
  ];
}

function nextSteps(sample: Sample, level: number): string | false {
  const steps = [
    sample.obstacle !== undefined &&
      '`semiparametricTruncation` gives a curve for all the rows, if you can name a law for the limits.',
    isDependent(sample, level) &&
      'The correction assumes independence. If a covariate such as birth cohort drives both time and limits, adjust for it with `covariates`.',
    isDependent(sample, level) &&
      sample.design.truncation === 'double' &&
      `\`copulaNpmle\` models the dependence itself${sample.design.width === undefined ? ', but only for windows of one width' : sample.obstacle === undefined ? '' : ', on data that have an NPMLE'}.`,
    sample.efronPetrosian &&
      '`efronPetrosian` adds confidence bands, tests of fit and the bootstrap; `kernelHazard` and `kernelDensity` smooth the curve.',
    sample.productLimit && '`productLimit` has other kinds of interval.',
  ].filter(Boolean);
  return steps.length > 0 && `Next: ${steps.join(' ')}`;
}

export function sampleReport(sample: Sample, names: Names, level: number): Report['body'] {
  return [
    describeDesign(sample.design, sample.n, names),
    existence(sample),
    independence(sample, level),
    ...curves(sample, level),
    nextSteps(sample, level),
  ];
}
