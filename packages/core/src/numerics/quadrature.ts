export interface QuadratureRule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

/** The Gauss-Legendre rule on [0, 1], exact for polynomials of degree below 2·count. */
export function gaussLegendre(count: number): QuadratureRule {
  const [nodes, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let k = 0; k < count; k++) {
    let x = Math.cos((Math.PI * (k + 0.75)) / (count + 0.5));
    let slope = 0;
    // Newton's method on the Legendre polynomial; from this start, six steps are more than enough.
    for (let iteration = 0; iteration < 6; iteration++) {
      let [previous, value] = [1, x];
      for (let degree = 2; degree <= count; degree++)
        [previous, value] = [value, ((2 * degree - 1) * x * value - (degree - 1) * previous) / degree];
      slope = (count * (x * value - previous)) / (x * x - 1);
      x -= value / slope;
    }
    nodes[k] = (1 - x) / 2;
    weights[k] = 1 / ((1 - x * x) * slope * slope);
  }
  return { nodes, weights };
}

const FINEST_LEVEL = 8;
// Beyond this the weights are below 1e-15.
const REACH = 3.2;

/**
 * The integral of a bounded function over a finite interval by the tanh-sinh rule (Takahasi and Mori, 1974), which
 * is untroubled by roots and logarithms at the ends. Each halving of its step about doubles the correct digits; it
 * stops when the last one changed the result by less than `tolerance` of it, or of `floor`. NaN if none does.
 */
export function integrate(
  integrand: (x: number) => number,
  from: number,
  to: number,
  tolerance: number,
  floor = 0,
): number {
  const width = to - from;
  let total = (Math.PI / 4) * integrand(from + width / 2);
  let estimate = NaN;
  for (let level = 0; level <= FINEST_LEVEL; level++) {
    const step = 2 ** -level;
    for (let t = step; t <= REACH; t += level === 0 ? step : 2 * step) {
      const inset = 1 / (1 + Math.exp(Math.PI * Math.sinh(t)));
      total +=
        Math.PI *
        Math.cosh(t) *
        inset *
        (1 - inset) *
        (integrand(from + width * inset) + integrand(to - width * inset));
    }
    const previous = estimate;
    estimate = total * step * width;
    if (level >= 2 && Math.abs(estimate - previous) <= tolerance * Math.max(Math.abs(estimate), floor))
      return estimate;
  }
  return NaN;
}
