// The real tables that the cases name, made from the bundled data sets with the cases' own column names.
import { loadDataset } from 'lynden';

const sixDecimals = (column) => (row) => Number(row[column].toFixed(6));

// R's boot package has the same residents, but one entry at 959 months in place of 859.
const bootEntry = (row) => (row.ageAtEntry === 859 && row.ageAtExit === 912 ? 959 : row.ageAtEntry);
const CHANNING = { entry: bootEntry, time: 'ageAtExit', event: 'died', male: (row) => +(row.sex === 'male') };

/** Each column of the case's table is a column of the data set, or a function of its row. */
const TABLES = {
  'double-truncation/acute-coronary.csv': ['acute-coronary', { x: 'age', u: 'ageAtStart', v: 'ageAtEnd' }],
  'double-truncation/aids-induction.csv': [
    'aids-induction',
    { x: 'induction', u: () => 0, v: 'timeAtEnd', adult: 'adult' },
  ],
  'double-truncation/aids-transfusion.csv': [
    'aids-transfusion',
    { x: 'incubation', u: 'timeAtStart', v: 'timeAtEnd' },
  ],
  'double-truncation/channing-house.csv': [
    'channing-house',
    { x: 'ageAtExit', u: 'ageAtEntry', event: 'died', sex: 'sex' },
    (row) => row.ageAtEntry < row.ageAtExit,
  ],
  'double-truncation/child-cancer.csv': ['child-cancer', { x: 'age', u: 'ageAtStart', v: 'ageAtEnd' }],
  'double-truncation/quasars.csv': [
    'quasars',
    { x: sixDecimals('logLuminosity'), u: sixDecimals('lowerLimit'), v: sixDecimals('upperLimit') },
  ],
  'double-truncation/seven-points.csv': ['seven-points', { x: 'time', u: 'left', v: 'right', z: 'position' }],
  'cox/aids-transfusion.csv': [
    'aids-induction-windows',
    {
      induction: 'induction',
      left: 'timeAtStart',
      right: 'timeAtEnd',
      adult: 'adult',
      child: (row) => 1 - row.adult,
    },
  ],
  'cox/channing.csv': [
    'channing-house',
    { entry: 'ageAtEntry', exit: 'ageAtExit', death: 'died', sex: 'sex' },
  ],
  'cox/heart.csv': [
    'heart-transplant',
    {
      id: 'patient',
      start: 'start',
      stop: 'stop',
      event: 'died',
      age: sixDecimals('age'),
      year: sixDecimals('year'),
      surgery: 'surgery',
      transplant: 'transplant',
    },
  ],
  'cox/parkinson-early.csv': [
    'parkinson-early',
    {
      onset: 'ageAtOnset',
      left: 'earliestAge',
      right: 'ageAtSampling',
      mito: 'mitochondrialAllele',
      pgc: 'pgc1aGenotype',
    },
    (row) => row.mitochondrialAllele !== null,
  ],
  'prevalent-cohort/abortion.csv': [
    'coumarin-pregnancies',
    {
      entry: 'weekAtEntry',
      time: (row) => Math.min(row.weekAtExit, 20),
      event: (row) => +(row.outcome === 'spontaneous abortion' && row.weekAtExit < 20),
      exposed: 'exposed',
    },
    (row) => row.weekAtEntry < 20,
  ],
  'prevalent-cohort/e1684.csv': [
    'melanoma-interferon',
    {
      time: 'time',
      event: 'relapsed',
      treatment: 'interferon',
      sex: (row) => +(row.sex === 'female'),
      age: 'age',
    },
    (row) => row.sex !== null,
  ],
  'prevalent-cohort/stanford.csv': [
    'heart-recipients',
    { time: 'time', event: 'died', age: 'age', ageSquared: (row) => row.age ** 2 },
    (row) => Number.isFinite(row.mismatch) && row.time >= 10,
  ],
  'prevalent-cohort/channing.csv': ['channing-house', CHANNING, (row) => bootEntry(row) < row.ageAtExit],
  'prevalent-cohort/channing-raw.csv': ['channing-house', CHANNING],
  'prevalent-cohort/shrub.csv': [
    'shrub-widths',
    { time: 'width', transect1: (row) => +(row.transect === 1), transect2: (row) => +(row.transect === 2) },
    (row) => row.replica === 'I',
  ],
};

/** Undefined for a table that is simulated, and so kept as a file beside its cases. */
export async function realTable(name) {
  if (!TABLES[name]) return undefined;
  const [dataset, columns, keep = () => true] = TABLES[name];
  const recipes = Object.entries(columns).map(([column, from]) => [
    column,
    typeof from === 'string' ? (row) => row[from] : from,
  ]);
  return (await loadDataset(dataset))
    .filter(keep)
    .derive(Object.fromEntries(recipes))
    .select(Object.keys(columns));
}
