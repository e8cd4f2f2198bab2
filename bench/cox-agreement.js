// cox against survival::coxph on 200 seeded designs, which vary ties, entry, strata, weights, offsets, clusters and factors.
import { Random } from '@lynden/core/internal';
import { cox } from 'lynden';
import { report } from './support/measure.js';
import { runInR } from './support/peer.js';

const DESIGNS = 200;

function designOf(design) {
  const random = new Random(design);
  const chance = () => random.uniform() < 0.5;
  const has = Object.fromEntries(
    ['ties', 'entry', 'strata', 'weights', 'offset', 'cluster', 'factor', 'product', 'efron'].map((name) => [
      name,
      chance(),
    ]),
  );
  const transform = ['km', 'rank', 'identity', 'log'][random.integer(4)];
  const rows = Array.from({ length: 80 + random.integer(300) }, () => {
    const [x, z, level] = [random.normal(), random.integer(2), random.integer(3)];
    const failure = -Math.log(random.uniform()) / Math.exp(0.5 * x - 0.4 * z + 0.2 * level);
    // On a grid, since R merges times that are nearly equal.
    const grid = has.ties ? 4 : 2 ** 16;
    return {
      design,
      time: Math.ceil(grid * failure) / grid,
      // Some rows are there from the start. Otherwise the product-limit curve can fall to zero at once, and cox.zph fails.
      left:
        has.entry && random.uniform() < 0.7
          ? Math.floor(grid * Math.min(failure, 1) * random.uniform()) / grid
          : 0,
      event: Number(random.uniform() < 0.7),
      x,
      z,
      dose: ['high', 'low', 'middle'][level],
      site: has.strata ? 'abc'[random.integer(3)] : 'a',
      weight: has.weights ? 0.2 + 2 * random.uniform() : 1,
      shift: has.offset ? 0.3 * random.normal() : 0,
      family: random.integer(30),
    };
  });
  const covariates = ['x', 'z', ...(has.factor ? ['dose'] : []), ...(has.product ? ['x:z'] : [])];
  const ties = has.efron ? 'efron' : 'breslow';
  const terms = [...covariates, has.strata && 'strata(site)', has.offset && 'offset(shift)'].filter(Boolean);
  return {
    rows,
    profile: {
      x: 0.5,
      z: 1,
      ...(has.factor && { dose: 'low' }),
      ...(has.strata && { site: 'b' }),
      ...(has.offset && { shift: 0.2 }),
    },
    options: {
      time: 'time',
      event: 'event',
      covariates,
      ties,
      timeTransform: transform,
      ...(has.entry && { left: 'left' }),
      ...(has.strata && { strata: 'site' }),
      ...(has.weights && { weights: 'weight' }),
      ...(has.offset && { offset: 'shift' }),
      ...(has.cluster && { cluster: 'family' }),
    },
    call: `compare(coxph(Surv(${has.entry ? 'left, ' : ''}time, event) ~ ${terms.join(' + ')}, subset(data, design == ${design}),
      weights = weight, ties = "${ties}", ${has.cluster ? 'cluster = family' : 'robust = FALSE'}, model = TRUE,
      control = coxph.control(eps = 1e-12, toler.chol = 1e-13)), "${transform}")`,
  };
}

const designs = Array.from({ length: DESIGNS }, (_, k) => designOf(k + 1));
// Times come back with 15 digits, so they are moved a little past each jump.
const peers = runInR(
  ['survival'],
  designs.flatMap(({ rows }) => rows),
  `compare <- function(fit, transform) {
     curve <- survfit(fit, data.frame(x = 0.5, z = 1, dose = "low", site = "b", shift = 0.2))
     list(coefficients = unname(coef(fit)), covariance = c(vcov(fit)), likelihoods = fit$loglik,
       tests = unname(c(fit$score, fit$wald.test, if (is.null(fit$offset)) fit$rscore)), concordance = unname(fit$concordance["concordance"]),
       martingale = unname(resid(fit)), deviance = unname(resid(fit, "deviance")), score = unname(resid(fit, "score")[, 1]),
       dfbeta = unname(resid(fit, "dfbeta")[, 1]), schoenfeld = sort(unname(resid(fit, "schoenfeld")[, 1])),
       proportionalHazards = unname(cox.zph(fit, transform)$table[, 1]),
       time = curve$time + 1e-9, cumulativeHazard = c(curve$cumhaz), standardError = c(curve$std.err), upperLimit = c(curve$upper))
   }
   list(${designs.map(({ call }) => call).join(',\n')})`,
);

const gaps = {};
for (const [k, { rows, options, profile }] of designs.entries()) {
  const [fit, peer] = [await cox(rows, options), peers[k]];
  const { score, wald, robustScore } = fit.tests;
  const { terms, global } = fit.proportionalHazards;
  const ours = {
    coefficients: Object.values(fit.coefficients),
    covariance: fit.covariance.flat(),
    likelihoods: [fit.nullLogLikelihood, fit.logLikelihood],
    // coxph leaves the offset out of its robust score test.
    tests: [score, wald, ...(options.cluster && !options.offset ? [robustScore] : [])].map(
      ({ statistic }) => statistic,
    ),
    concordance: [fit.concordance],
    martingale: fit.residuals('martingale'),
    deviance: fit.residuals('deviance'),
    score: fit.residuals('score', 'x'),
    dfbeta: fit.residuals('dfbeta', 'x'),
    schoenfeld: fit.residuals('schoenfeld', 'x').sort(),
    proportionalHazards: [...Object.values(terms), global].map(({ statistic }) => statistic),
    cumulativeHazard: fit.cumulativeHazardAt(peer.time, profile),
    standardError: fit.cumulativeHazardStandardErrorAt(peer.time, profile),
    upperLimit: fit.survivalIntervalAt(peer.time, profile).upper,
  };
  for (const [name, values] of Object.entries(ours)) {
    const wanted = [peer[name]].flat();
    const gap = Math.max(
      ...wanted.map((value, i) => Math.abs(values[i] - value) / Math.max(1, Math.abs(value))),
    );
    gaps[name] = Math.max(gaps[name] ?? 0, wanted.length === values.length ? gap : Infinity);
  }
}
for (const [name, gap] of Object.entries(gaps))
  report(`${DESIGNS} designs: largest gap from R in ${name}, relative above 1`, gap, { atMost: 1e-7 });
