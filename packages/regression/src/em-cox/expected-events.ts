// The E-step (Rennert, 2018, section 3.2.2) is a matrix with a weight for each subject i and time j: the subject's own
// event, and λⱼ·eᵢ·exp(−Λⱼ·eᵢ)/αᵢ at each time outside its window. It is never formed. exp(−Λⱼ·eᵢ) is smooth in
// η = log e, so a few nodes in η stand for all subjects, and for one node the sums outside the windows are running sums.
import { chebyshevNodes, gather, gatherIntegers, headSums, sortValues } from '@lynden/core/internal';
import { windowProbabilities, type Hazards, type Sample } from './sample.js';

// exp(−Λ·exp(η)) is bounded within π/2 of the real axis for every Λ, so these interpolate it to about 1e-10.
const NODES = 12;
const PANEL_WIDTH = 1;

interface Panel {
  readonly subjects: Int32Array;
  readonly nodes: Float64Array;
  /** For each node, each subject's interpolation weight times frequency·e/α. */
  readonly shares: readonly Float64Array[];
}

/** Lagrange's weights, from the products on either side of each node, so that a subject on a node needs no special case. */
function lagrangeShares(nodes: Float64Array, values: Float64Array, factors: Float64Array): Float64Array[] {
  const shares = Array.from(nodes, () => new Float64Array(values.length));
  const scales = nodes.map(
    (node, a) => 1 / nodes.reduce((product, other, b) => (a === b ? product : product * (node - other)), 1),
  );
  const below = new Float64Array(nodes.length);
  for (let i = 0; i < values.length; i++) {
    for (let a = 0, product = factors[i]; a < nodes.length; product *= values[i] - nodes[a++])
      below[a] = product;
    for (let a = nodes.length - 1, product = 1; a >= 0; product *= values[i] - nodes[a--])
      shares[a][i] = below[a] * product * scales[a];
  }
  return shares;
}

/** Where a panel holds few distinct predictors, they are its nodes and nothing is interpolated. */
function panelsOf(predictor: Float64Array, factors: Float64Array): Panel[] {
  const { sorted, order } = sortValues(predictor);
  const panels: Panel[] = [];
  for (let from = 0, to = 1; from < sorted.length; from = to++) {
    const distinct = [sorted[from]];
    for (; to < sorted.length && sorted[to] <= sorted[from] + PANEL_WIDTH; to++)
      if (distinct.length <= NODES && sorted[to] > sorted[to - 1]) distinct.push(sorted[to]);
    const [subjects, values] = [order.subarray(from, to), sorted.subarray(from, to)];
    const own = gather(factors, subjects);
    if (distinct.length <= NODES) {
      const shares = distinct.map((node) => own.map((factor, i) => (values[i] === node ? factor : 0)));
      panels.push({ subjects, nodes: Float64Array.from(distinct), shares });
    } else {
      // The floor keeps the nodes apart when the predictors differ only by rounding.
      const nodes = chebyshevNodes(NODES, values[0], Math.max(sorted[to - 1], values[0] + PANEL_WIDTH / 100));
      panels.push({ subjects, nodes, shares: lagrangeShares(nodes, values, own) });
    }
  }
  return panels;
}

// exp(−x) is zero past this, and far slower to compute as it underflows.
const NEGLIGIBLE = 700;

/** out[j] = λⱼ·exp(−Λⱼ·risk). Most jumps are tiny, and for those a short series updates the last value to 1e-17. */
function fillKernel(jumps: Float64Array, cumulative: Float64Array, risk: number, out: Float64Array): void {
  let j = 0;
  for (let survival = 1; j < jumps.length && cumulative[j + 1] * risk < NEGLIGIBLE; j++) {
    const x = jumps[j] * risk;
    if (x < 0.004) survival *= 1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x * (1 / 24 - x * (1 / 120)))));
    else survival = Math.exp(-cumulative[j + 1] * risk);
    out[j] = jumps[j] * survival;
  }
  out.fill(0, j);
}

/** out[j] += kernel[j] × the sum of the amounts of the windows that start after j or have ended by it. */
function addOutside(
  kernel: Float64Array,
  starting: Float64Array,
  ending: Float64Array,
  out: Float64Array,
): void {
  const size = kernel.length;
  for (let j = 0, k = size - 1, ended = 0, waiting = 0; j < size; j++, k--) {
    out[j] += kernel[j] * (ended += ending[j]);
    out[k] += kernel[k] * (waiting += starting[k + 1]);
  }
}

/** head[j] and tail[j] are the sums of kernel × values before j, and from j on. */
function fillEnds(kernel: Float64Array, values: Float64Array, head: Float64Array, tail: Float64Array): void {
  const size = kernel.length;
  for (let j = 0, k = size - 1, early = 0, late = 0; j < size; j++, k--) {
    head[j + 1] = early += kernel[j] * values[j];
    tail[k] = late += kernel[k] * values[k];
  }
}

/** Products with the matrix W of the E-step. Each vector costs O(12n + nodes × times). */
export interface ExpectedEvents {
  /** Wᵀu for each u: totals by time. */
  byTime(vectors: readonly Float64Array[]): Float64Array[];
  /** Wv for each v: totals by subject. */
  bySubject(vectors: readonly Float64Array[]): Float64Array[];
}

export function expectedEvents({ frequencies, point, start, end }: Sample, hazards: Hazards): ExpectedEvents {
  const { jumps, predictor, risk } = hazards;
  const size = jumps.length;
  const cumulative = headSums(jumps);
  const factors = windowProbabilities(hazards);
  for (let i = 0; i < factors.length; i++)
    factors[i] = start[i] === 0 && end[i] === size ? 0 : (frequencies[i] * risk[i]) / factors[i];
  const panels = panelsOf(predictor, factors).map((panel) => ({
    ...panel,
    starts: gatherIntegers(start, panel.subjects),
    ends: gatherIntegers(end, panel.subjects),
  }));
  const kernel = new Float64Array(size);
  const [first, second] = [0, 1].map(() => new Float64Array(size + 1));
  function eachNode(visit: (panel: (typeof panels)[number], shares: Float64Array) => void): void {
    for (const panel of panels) {
      panel.nodes.forEach((node, a) => {
        fillKernel(jumps, cumulative, Math.exp(node), kernel);
        visit(panel, panel.shares[a]);
      });
    }
  }
  return {
    byTime(vectors) {
      const totals = vectors.map((values) => {
        const own = new Float64Array(size);
        for (let i = 0; i < point.length; i++) own[point[i]] += frequencies[i] * values[i];
        return own;
      });
      eachNode(({ subjects, starts, ends }, shares) => {
        for (let v = 0; v < vectors.length; v++) {
          const values = vectors[v];
          first.fill(0);
          second.fill(0);
          for (let i = 0; i < subjects.length; i++) {
            const amount = shares[i] * values[subjects[i]];
            first[starts[i]] += amount;
            second[ends[i]] += amount;
          }
          addOutside(kernel, first, second, totals[v]);
        }
      });
      return totals;
    },
    bySubject(vectors) {
      const totals = vectors.map((values) => {
        const own = gather(values, point);
        for (let i = 0; i < own.length; i++) own[i] *= frequencies[i];
        return own;
      });
      first[0] = second[size] = 0;
      eachNode(({ subjects, starts, ends }, shares) => {
        for (let v = 0; v < vectors.length; v++) {
          const total = totals[v];
          fillEnds(kernel, vectors[v], first, second);
          for (let i = 0; i < subjects.length; i++)
            total[subjects[i]] += shares[i] * (first[starts[i]] + second[ends[i]]);
        }
      });
      return totals;
    },
  };
}
