// One-parameter copulas. All three are symmetric in their arguments, so the derivative in the first serves for both.
import { integrate } from '@lynden/core/internal';

export const COPULAS = ['frank', 'fgm', 'clayton'] as const;
export type CopulaName = (typeof COPULAS)[number];

/** Points of (0, 1) as a copula uses them, with the costly functions of each point computed once. */
export interface Prepared {
  readonly first: Float64Array;
  readonly second: Float64Array;
  readonly third: Float64Array;
}

/** A family at one value of θ. Its arguments are point j of `a` and point m of `b`. */
export interface Copula {
  /** Whether the density is smooth in log a, rather than in a. */
  readonly isLogarithmic: boolean;
  /** Fills `into`, whose arrays are as long as the points, and returns it. */
  prepare(points: Float64Array, into: Prepared): Prepared;
  density(a: Prepared, j: number, b: Prepared, m: number): number;
  /** The derivative of the log density in a, or in log a if it is logarithmic. */
  logSlope(a: Prepared, j: number, b: Prepared, m: number): number;
  /** The quantile of b given a, which draws a pair from two uniforms. */
  conditionalQuantile(a: number, probability: number): number;
  kendallTau(): number;
}

export function emptyPrepared(size: number): Prepared {
  return { first: new Float64Array(size), second: new Float64Array(size), third: new Float64Array(size) };
}

/** Farlie-Gumbel-Morgenstern: 1 + θ(1 − 2a)(1 − 2b). */
class Fgm implements Copula {
  readonly isLogarithmic = false;
  constructor(private readonly theta: number) {}

  prepare(points: Float64Array, into: Prepared): Prepared {
    for (let j = 0; j < points.length; j++) into.first[j] = 1 - 2 * points[j];
    return into;
  }

  density(a: Prepared, j: number, b: Prepared, m: number): number {
    return 1 + this.theta * a.first[j] * b.first[m];
  }

  logSlope(a: Prepared, j: number, b: Prepared, m: number): number {
    return (-2 * this.theta * b.first[m]) / this.density(a, j, b, m);
  }

  conditionalQuantile(a: number, probability: number): number {
    const tilt = this.theta * (1 - 2 * a);
    return (2 * probability) / (1 + tilt + Math.sqrt((1 + tilt) ** 2 - 4 * tilt * probability));
  }

  kendallTau(): number {
    return (2 * this.theta) / 9;
  }
}

/**
 * With E = e^(−θx), P = (1 − E)/θ and Q = (E − e^(−θ))/θ, Frank's density is P(1)·E(a)E(b) / (E(a)P(b) + Q(b))².
 * The usual denominator is a difference that cancels for large θ; this one is a sum of positive terms.
 */
class Frank implements Copula {
  readonly isLogarithmic = false;
  private readonly theta: number;
  private readonly whole: number;

  constructor(theta: number) {
    // Independence is the limit, which a tiny θ gives to every digit.
    this.theta = Math.abs(theta) < 1e-100 ? 1e-100 : theta;
    this.whole = -Math.expm1(-this.theta) / this.theta;
  }

  prepare(points: Float64Array, into: Prepared): Prepared {
    const { theta, whole } = this;
    const { first, second, third } = into;
    const last = Math.exp(-theta);
    const inverse = 1 / theta;
    for (let j = 0; j < points.length; j++) {
      if (Math.abs(theta) < 1) {
        const change = Math.expm1(-theta * points[j]);
        first[j] = 1 + change;
        third[j] = whole - (second[j] = -change * inverse);
      } else {
        first[j] = Math.exp(-theta * points[j]);
        second[j] = (1 - first[j]) * inverse;
        third[j] = (first[j] - last) * inverse;
      }
    }
    return into;
  }

  density(a: Prepared, j: number, b: Prepared, m: number): number {
    const root = a.first[j] * b.second[m] + b.third[m];
    return (this.whole * a.first[j] * b.first[m]) / (root * root);
  }

  logSlope(a: Prepared, j: number, b: Prepared, m: number): number {
    const part = a.first[j] * b.second[m];
    return (this.theta * (part - b.third[m])) / (part + b.third[m]);
  }

  conditionalQuantile(a: number, probability: number): number {
    const { theta } = this;
    const rest = (1 - probability) * Math.exp(-theta * a);
    return Math.abs(theta) < 1
      ? -Math.log1p((probability * Math.expm1(-theta)) / (probability + rest)) / theta
      : -Math.log((probability * Math.exp(-theta) + rest) / (probability + rest)) / theta;
  }

  /** 1 + 4(D₁(θ) − 1)/θ with the Debye function D₁, or its series where that would cancel. It is odd in θ. */
  kendallTau(): number {
    const { theta } = this;
    const size = Math.abs(theta);
    if (size < 0.05) return theta / 9 - theta ** 3 / 900 + theta ** 5 / 52_920;
    const debye = integrate((t) => t / Math.expm1(t), 0, size, 1e-12) / size;
    return Math.sign(theta) * (1 + (4 * (debye - 1)) / size);
  }
}

/** (1 + θ)(ab)^(−θ − 1)(a^−θ + b^−θ − 1)^(−2 − 1/θ), from −log x and x^−θ − 1. */
class Clayton implements Copula {
  readonly isLogarithmic = true;
  constructor(private readonly theta: number) {}

  prepare(points: Float64Array, into: Prepared): Prepared {
    for (let j = 0; j < points.length; j++)
      into.second[j] = Math.expm1(this.theta * (into.first[j] = -Math.log(points[j])));
    return into;
  }

  /** log(a^−θ + b^−θ − 1), even where the powers overflow. */
  private logSum(a: Prepared, j: number, b: Prepared, m: number): number {
    const excess = a.second[j] + b.second[m];
    if (excess < Infinity) return Math.log1p(excess);
    return (
      this.theta * Math.max(a.first[j], b.first[m]) +
      Math.log1p(Math.exp(-this.theta * Math.abs(a.first[j] - b.first[m])))
    );
  }

  density(a: Prepared, j: number, b: Prepared, m: number): number {
    const { theta } = this;
    return (
      (1 + theta) *
      Math.exp((1 + theta) * (a.first[j] + b.first[m]) - (2 + 1 / theta) * this.logSum(a, j, b, m))
    );
  }

  logSlope(a: Prepared, j: number, b: Prepared, m: number): number {
    const { theta } = this;
    return (1 + 2 * theta) * Math.exp(theta * a.first[j] - this.logSum(a, j, b, m)) - 1 - theta;
  }

  conditionalQuantile(a: number, probability: number): number {
    const { theta } = this;
    const excess = Math.expm1((-theta / (1 + theta)) * Math.log(probability));
    return a * Math.exp(-Math.log1p(Math.expm1(theta * Math.log(a)) + excess) / theta);
  }

  kendallTau(): number {
    return this.theta / (this.theta + 2);
  }
}

/** Frank's and Clayton's largest values are practical ones, at a Kendall's tau of 0.96. */
export const FAMILIES: Record<CopulaName, { lowest: number; highest: number; at(theta: number): Copula }> = {
  frank: { lowest: -100, highest: 100, at: (theta) => new Frank(theta) },
  fgm: { lowest: -1, highest: 1, at: (theta) => new Fgm(theta) },
  clayton: { lowest: 1e-8, highest: 50, at: (theta) => new Clayton(theta) },
};
