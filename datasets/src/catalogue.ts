interface Entry {
  readonly title: string;
  /** Who was observed, and why others were not. */
  readonly design: string;
  /** The meaning and unit of each column. */
  readonly columns: Readonly<Record<string, string>>;
  /** The options that tell an estimator which column is which. */
  readonly options: {
    readonly time: string;
    readonly left?: string;
    readonly right?: string;
    readonly event?: string;
  };
  /** The R object that it was exported from. */
  readonly source: string;
  readonly citation: string;
  /** An SPDX expression: that of the package it came from. */
  readonly licence: string;
}

const KLEIN_MOESCHBERGER =
  'Klein and Moeschberger (1997), Survival Analysis: Techniques for Censored and Truncated Data, Springer';
const EFRON_PETROSIAN =
  'Efron and Petrosian (1999), Nonparametric methods for doubly truncated data, Journal of the American Statistical Association 94, 824-834';

export const CATALOGUE = {
  'child-cancer': {
    title: 'Age at diagnosis of 406 childhood cancers in North Portugal',
    design:
      'The registry holds only children diagnosed from 1999 to 2003, so each age lies in a five-year window.',
    columns: {
      age: 'age at diagnosis, in days',
      ageAtStart: 'age on 1 January 1999, in days; negative if born later',
      ageAtEnd: 'age on 31 December 2003, in days',
      cancer: 'group in the International Classification of Childhood Cancer; 5 missing',
      died: '1 if dead at the end of the study, 0 if alive; 9 missing',
      ageAtExit: 'age at death or at the end of the study, in days; 13 missing',
      district: 'district of residence',
      sex: 'female or male',
    },
    options: { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' },
    source:
      'DTDA::ChildCancer (DTDA 3.0.1); gathered by the Registo Oncológico do Norte and provided by Maria José Bento',
    citation:
      'Moreira and de Uña-Álvarez (2010), Bootstrapping the NPMLE for doubly truncated data, Journal of Nonparametric Statistics 22, 567-583',
    licence: 'GPL-2.0-only',
  },
  quasars: {
    title: 'Luminosities of 210 quasars',
    design: 'Quasars that looked too dim or too bright were not recorded, so the limits depend on distance.',
    columns: {
      logLuminosity: 'adjusted luminosity, on a log scale',
      lowerLimit: 'the lowest value that would have been recorded, on the same scale',
      upperLimit: 'the highest such value',
    },
    options: { time: 'logLuminosity', left: 'lowerLimit', right: 'upperLimit' },
    source: 'DTDA::Quasars (DTDA 3.0.1); provided by Vahé Petrosian and Bradley Efron',
    citation: EFRON_PETROSIAN,
    licence: 'GPL-2.0-only',
  },
  'aids-transfusion': {
    title: 'Incubation times of 295 cases of AIDS after a blood transfusion',
    design: 'Only cases diagnosed between 1982 and 1 July 1986 were reported.',
    columns: {
      incubation: 'time from infection to AIDS, in months',
      timeAtStart: 'time from infection to the start of 1982, in months; negative if infected later',
      timeAtEnd: 'time from infection to 1 July 1986, in months',
      age: 'age at infection, in years',
    },
    options: { time: 'incubation', left: 'timeAtStart', right: 'timeAtEnd' },
    source: 'DTDA::AIDS.DT (DTDA 3.0.1)',
    citation:
      'Kalbfleisch and Lawless (1989), Inference based on retrospective ascertainment: an analysis of the data on ' +
      'transfusion-related AIDS, Journal of the American Statistical Association 84, 360-372',
    licence: 'GPL-2.0-only',
  },
  'acute-coronary': {
    title: 'Age at diagnosis of 939 acute coronary syndromes in the EPIHeart cohort',
    design:
      'Two Portuguese hospitals enrolled patients for 1.42 years. The windows are so narrow that no NPMLE exists.',
    columns: {
      age: 'age at diagnosis, in years',
      ageAtStart: 'age when enrolment opened in August 2013, in years',
      ageAtEnd: 'age when it closed in December 2014, in years',
      sex: 'female or male',
      diagnosis: 'STEMI (infarction with ST elevation) or NSTEACS (any other)',
    },
    options: { time: 'age', left: 'ageAtStart', right: 'ageAtEnd' },
    source: 'DTDA::ACS (DTDA 3.0.1)',
    citation:
      'Araújo and others (2018), Sex differences in presenting symptoms of acute coronary syndrome: the EPIHeart cohort study, BMJ Open 8',
    licence: 'GPL-2.0-only',
  },
  'parkinson-early': {
    title: "Age at onset of 99 cases of early Parkinson's disease",
    design:
      'Patients count only if their blood was sampled within eight years of onset. Two rows lack their limits.',
    columns: {
      ageAtOnset: 'age at onset, in years',
      earliestAge: 'age at sampling less eight years; 2 missing',
      ageAtSampling: 'age when blood was sampled, in years; 2 missing',
      mitochondrialAllele: 'A or G at the mitochondrial SNP A10398G; 2 missing',
      pgc1aGenotype: 'A, AG or G at the PGC-1α SNP rs8192678',
    },
    options: { time: 'ageAtOnset', left: 'earliestAge', right: 'ageAtSampling' },
    source: 'DTDA::PDearly (DTDA 3.0.1)',
    citation:
      'Clark and others (2011), BMC Medical Genetics 12, 69; Mandel and others (2018), Inverse probability weighted ' +
      'Cox regression for doubly truncated data, Biometrics 74, 481-487',
    licence: 'GPL-2.0-only',
  },
  'aids-induction': {
    title: 'Induction times of 295 cases of AIDS after a transfusion, right truncated',
    design: 'Only those who had developed AIDS when the eight-year study closed are known.',
    columns: {
      induction: 'time from infection to AIDS, in years',
      infection: 'time from 1 April 1978 to infection, in years',
      timeAtEnd: 'time from infection to the close of the study, in years: 8 − infection',
      adult: '1 for an adult, 0 for a child',
    },
    options: { time: 'induction', right: 'timeAtEnd' },
    source: 'KMsurv::aids (KMsurv 0.1-6)',
    citation: `${KLEIN_MOESCHBERGER}, section 1.19, after Lagakos and others`,
    licence: 'GPL-3.0-or-later',
  },
  'aids-induction-windows': {
    title: 'The same 295 induction times, doubly truncated',
    design: 'As aids-induction, but also allowing for the cases before 1982 that nobody recognised.',
    columns: {
      induction: 'time from infection to AIDS, in months',
      infection: 'time from 1 April 1978 to infection, in months',
      timeAtStart: 'time from infection to the start of 1982, in months: 45 − infection',
      timeAtEnd: 'time from infection to 1 July 1986, in months; the source adds 0.01',
      adult: '1 for an adult, 0 for a child',
    },
    options: { time: 'induction', left: 'timeAtStart', right: 'timeAtEnd' },
    source: 'SurvTrunc::AIDS (SurvTrunc 0.2.0)',
    citation: `${KLEIN_MOESCHBERGER}, section 1.19, after Lagakos and others`,
    licence: 'GPL-2.0-only',
  },
  'channing-house': {
    title: 'Survival of 462 residents of the Channing House retirement home',
    design: 'Only those who lived long enough to move in are seen. Four left in the month they entered.',
    columns: {
      ageAtEntry: 'age on moving in, in months',
      ageAtExit: 'age at death or at the end of observation, in months',
      died: '1 for a death, 0 if censored',
      sex: 'female or male',
    },
    options: { time: 'ageAtExit', left: 'ageAtEntry', event: 'died' },
    source: 'KMsurv::channing (KMsurv 0.1-6)',
    citation: `${KLEIN_MOESCHBERGER}, section 1.16, after Hyde`,
    licence: 'GPL-3.0-or-later',
  },
  'heart-transplant': {
    title: 'Survival of 103 patients on the Stanford heart transplant waiting list',
    design: 'A patient who got a new heart has two rows, and the second enters on the day of the transplant.',
    columns: {
      patient: 'the number of the patient',
      start: 'the start of the row, in days since acceptance into the programme',
      stop: 'the end of the row, in the same days',
      died: '1 if the row ends in death, otherwise 0',
      age: 'age at acceptance, in years, less 48',
      year: 'the date of acceptance, in years since 1 November 1967',
      surgery: '1 after earlier bypass surgery, otherwise 0',
      transplant: 'whether the patient had a new heart during the row: no or yes',
    },
    options: { time: 'stop', left: 'start', event: 'died' },
    source: 'survival::heart (survival 3.5-3)',
    citation:
      'Crowley and Hu (1977), Covariance analysis of heart transplant survival data, Journal of the American Statistical Association 72, 27-36',
    licence: 'LGPL-2.0-or-later',
  },
  'shrub-widths': {
    title: 'Sizes of 89 mountain mahogany shrubs in a Wyoming quarry',
    design:
      'A shrub was measured only if a transect line crossed it, so its chance of being seen is proportional to its width.',
    columns: {
      replica: 'the set of transects: I or II',
      transect: 'the line within its set: 1, 2 or 3',
      shrub: 'the number of the shrub',
      width: 'the width that decides its chance of being crossed; the source states no units',
      height: 'its greatest height',
      stems: 'its number of stems',
      intercept: 'the length of line that its clump covers; 15 missing',
    },
    options: { time: 'width' },
    source: 'WData::shrub.data (WData 0.1.1); gathered in 1986 by students of Lyman L. McDonald',
    citation: 'Muttlak (1988), dissertation, University of Wyoming',
    licence: 'GPL-3.0-only',
  },
  'coumarin-pregnancies': {
    title: 'Outcomes of 1,186 pregnancies, some exposed to coumarin derivatives',
    design: 'Women entered the study weeks after conception, so pregnancies lost before then are unseen.',
    columns: {
      weekAtEntry: 'the week of the pregnancy at entry',
      weekAtExit: 'the week in which it ended',
      exposed: '1 if exposed to coumarin derivatives, 0 for a control',
      outcome: 'induced abortion, live birth or spontaneous abortion',
    },
    options: { time: 'weekAtExit', left: 'weekAtEntry' },
    source: 'etm::abortion (etm 1.1.2)',
    citation:
      'Meister and Schaefer (2008), Statistical methods for estimating the probability of spontaneous abortion in observational studies, Reproductive Toxicology 26, 31-35',
    licence: 'MIT',
  },
  'melanoma-interferon': {
    title: 'Relapse among 285 melanoma patients in the trial ECOG E1684',
    design: 'A trial of interferon without truncation, in which many patients never relapse.',
    columns: {
      time: 'the time free of relapse; the source states no units',
      relapsed: '1 for a relapse, 0 if censored',
      interferon: '1 for interferon, 0 for a control',
      age: 'age less its mean; 1 missing',
      sex: 'female or male; 1 missing',
    },
    options: { time: 'time', event: 'relapsed' },
    source: 'smcure::e1684 (smcure 2.2)',
    citation: 'Kirkwood et al. (1996), the Eastern Cooperative Oncology Group trial E1684',
    licence: 'GPL-2.0-only',
  },
  'heart-recipients': {
    title: 'Survival of 184 Stanford heart transplant recipients, to February 1980',
    design:
      'Only patients who lived until a heart was found are included, and their waiting times are not given.',
    columns: {
      patient: 'the number of the patient',
      time: 'the time of death or censoring, in days',
      died: '1 for a death, 0 if censored',
      age: 'age in years',
      mismatch: 'the T5 mismatch score; 27 missing',
    },
    options: { time: 'time', event: 'died' },
    source: 'survival::stanford2 (survival 3.5-3)',
    citation: 'Miller and Halpern (1982), Regression with censored data, Biometrika 69, 521-531',
    licence: 'LGPL-2.0-or-later',
  },
  'seven-points': {
    title: "Efron and Petrosian's seven-point example",
    design: 'An illustration, small enough to work by hand. It has no units.',
    columns: {
      time: 'the observed value',
      left: 'its lower limit',
      right: 'its upper limit',
      position: 'the row number, which serves as a covariate',
    },
    options: { time: 'time', left: 'left', right: 'right' },
    source: 'the example on the NPMLE help page of double.truncation 1.8',
    citation: EFRON_PETROSIAN,
    licence: 'GPL-2.0-only',
  },
} satisfies Record<string, Entry>;

export type DatasetName = keyof typeof CATALOGUE;

/** What a bundled data set holds, and whose it is. */
export interface DatasetDescription extends Entry {
  readonly name: DatasetName;
}
