// A pair's term is smooth in log r and log(1 + L·max r), so a grid of Chebyshev nodes can stand for the many points of
// a cell. One grid over all points would not do: it would have to resolve the corner where r and L are both large,
// in which the term has a sharp ridge and, since few last to enter there, hardly any points.
import { gather, sequence } from '@lynden/core/internal';
import { axisOf, interpolationError, type Axis } from '../prevalent/axis.js';
import { logistic, type RiskAndHazard } from './pair-kernel.js';

/** Fewer points that stand for the given ones in every sum over pairs. */
export interface Reduction {
  readonly nodes: RiskAndHazard;
  /** From amounts at the points to amounts at the nodes. */
  spread(amounts: Float64Array): Float64Array;
  /** From a function's values at the nodes to its values at the points: the transpose of `spread`. */
  collect(values: Float64Array): Float64Array;
}

const NODES = 12;
const PARTNERS = 256;

interface Cell {
  readonly members: Int32Array;
  /** Where its nodes start among all nodes. */
  readonly first: number;
  /** Absent where the members are their own nodes. */
  readonly grid?: Grid;
}

interface Grid {
  readonly width: number;
  readonly height: number;
  readonly byRisk: Float64Array;
  readonly byHazard: Float64Array;
}

/**
 * The mean slopes of one point against partners, free of units: in log r, and in L relative to the risks at stake.
 * `typical` is a typical risk, and the shares sum to one.
 */
export function meanSlopes(
  { risk, hazard }: RiskAndHazard,
  shares: Float64Array,
  r: number,
  level: number,
  typical: number,
): [number, number] {
  let inRisk = 0;
  let inHazard = 0;
  for (let b = 0; b < risk.length; b++) {
    const chance = shares[b] * logistic((r - risk[b]) * (level - hazard[b]));
    inRisk += chance * (level - hazard[b]);
    inHazard += chance * (r - risk[b]);
  }
  return [r * inRisk, inHazard / (r + typical)];
}

function spreadOverGrid(members: Int32Array, grid: Grid, amounts: Float64Array, out: Float64Array): void {
  const { width, height, byRisk, byHazard } = grid;
  for (let i = 0; i < members.length; i++) {
    const amount = amounts[members[i]];
    for (let a = 0, node = 0; a < width; a++) {
      const part = amount * byRisk[i * width + a];
      for (let b = i * height, end = b + height; b < end; b++) out[node++] += part * byHazard[b];
    }
  }
}

function collectFromGrid(members: Int32Array, grid: Grid, values: Float64Array, out: Float64Array): void {
  const { width, height, byRisk, byHazard } = grid;
  for (let i = 0; i < members.length; i++) {
    let total = 0;
    for (let a = 0, node = 0; a < width; a++) {
      let part = 0;
      for (let b = i * height, end = b + height; b < end; b++) part += values[node++] * byHazard[b];
      total += part * byRisk[i * width + a];
    }
    out[members[i]] = total;
  }
}

/** The error of interpolating along each axis, for functions whose values are given by risk and then by hazard. */
function axisErrors([across, up]: readonly Axis[], functions: readonly Float64Array[]): number[] {
  const height = up.nodes.length;
  const worst = (lines: Axis, line: (values: Float64Array, k: number) => Float64Array): number =>
    Math.max(
      ...functions.flatMap((values) =>
        Array.from(lines.nodes, (_, k) => interpolationError(line(values, k))),
      ),
    );
  return [
    across.isExact ? 0 : worst(up, (values, b) => across.nodes.map((_, a) => values[a * height + b])),
    up.isExact ? 0 : worst(across, (values, a) => values.subarray(a * height, (a + 1) * height)),
  ];
}

/** Halves cells until their grids give the slopes against a sample of partners to within `tolerance`. */
export function reduceToGrids(points: RiskAndHazard, typical: number, tolerance: number): Reduction {
  const size = points.risk.length;
  const highest = points.risk.reduce((top, value) => Math.max(top, value));
  const coordinates = [points.risk.map(Math.log), points.hazard.map((level) => Math.log1p(level * highest))];
  const sample = sequence(PARTNERS).map((k) => ((k + 0.5) * size) / PARTNERS);
  const partners = { risk: gather(points.risk, sample), hazard: gather(points.hazard, sample) };
  const shares = new Float64Array(PARTNERS).fill(1 / PARTNERS);
  const cells: Cell[] = [];
  const [risk, hazard]: number[][] = [[], []];

  function place(members: Int32Array): void {
    const own = coordinates.map((values) => gather(values, members));
    const axes = own.map((values) => axisOf(values, NODES));
    const [width, height] = axes.map(({ nodes }) => nodes.length);
    const first = risk.length;
    if (members.length <= width * height) {
      cells.push({ members, first });
      risk.push(...gather(points.risk, members));
      hazard.push(...gather(points.hazard, members));
      return;
    }
    const nodes = Array.from(axes[0].nodes).flatMap((across) =>
      Array.from(axes[1].nodes, (up) => [Math.exp(across), Math.expm1(up) / highest]),
    );
    const slopes = nodes.map(([r, level]) => meanSlopes(partners, shares, r, level, typical));
    const errors = axisErrors(
      axes,
      [0, 1].map((kind) => Float64Array.from(slopes, (both) => both[kind])),
    );
    const worse = errors[0] >= errors[1] ? 0 : 1;
    if (errors[worse] > tolerance) {
      const isLow = (_: number, i: number): boolean => own[worse][i] <= axes[worse].middle;
      place(members.filter(isLow));
      place(members.filter((member, i) => !isLow(member, i)));
      return;
    }
    cells.push({
      members,
      first,
      grid: { width, height, byRisk: axes[0].shares(), byHazard: axes[1].shares() },
    });
    risk.push(...nodes.map(([r]) => r));
    hazard.push(...nodes.map(([, level]) => level));
  }
  place(sequence(size));

  return {
    nodes: { risk: Float64Array.from(risk), hazard: Float64Array.from(hazard) },
    spread(amounts) {
      const out = new Float64Array(risk.length);
      for (const { members, first, grid } of cells) {
        if (grid) spreadOverGrid(members, grid, amounts, out.subarray(first));
        else out.set(gather(amounts, members), first);
      }
      return out;
    },
    collect(values) {
      const out = new Float64Array(size);
      for (const { members, first, grid } of cells) {
        if (grid) collectFromGrid(members, grid, values.subarray(first), out);
        else members.forEach((member, i) => (out[member] = values[first + i]));
      }
      return out;
    },
  };
}
