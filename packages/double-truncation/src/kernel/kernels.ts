/** A function that is symmetric about zero. */
export interface Shape {
  /** Beyond this it is zero, or too small to count. */
  readonly reach: number;
  at(z: number): number;
}

export interface Kernel extends Shape {
  /** ∫K² and ∫z²K. */
  readonly roughness: number;
  readonly variance: number;
  /** ∫K(x)K(x + z)dx, which is the roughness at zero. */
  overlap(z: number): number;
  sample(random: { normal(): number; uniform(): number }): number;
}

const gaussian = (z: number): number => Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);

export const KERNEL_NAMES = ['gaussian', 'epanechnikov'] as const;
export type KernelName = (typeof KERNEL_NAMES)[number];

export const KERNELS: Record<KernelName, Kernel> = {
  gaussian: {
    reach: 8,
    at: gaussian,
    roughness: 1 / (2 * Math.sqrt(Math.PI)),
    variance: 1,
    overlap: (z) => gaussian(z / Math.SQRT2) / Math.SQRT2,
    sample: (random) => random.normal(),
  },
  epanechnikov: {
    reach: 1,
    at: (z) => Math.max(0, 0.75 * (1 - z * z)),
    roughness: 3 / 5,
    variance: 1 / 5,
    overlap: (z) => (3 / 160) * Math.max(0, 2 - Math.abs(z)) ** 3 * (z * z + 6 * Math.abs(z) + 4),
    // The cdf is a cubic, which the triple-angle formula inverts.
    sample: (random) => 2 * Math.sin(Math.asin(2 * random.uniform() - 1) / 3),
  },
};

/** The bandwidth at which a kernel smooths as much as the Gaussian does at one: 2.214 for Epanechnikov's. */
export function gaussianEquivalent({ roughness, variance }: Kernel): number {
  return (roughness / variance ** 2 / KERNELS.gaussian.roughness) ** (1 / 5);
}

const HERMITE = {
  2: (s: number) => s - 1,
  4: (s: number) => (s - 6) * s + 3,
  6: (s: number) => ((s - 15) * s + 45) * s - 15,
};

export function gaussianDerivative(order: 2 | 4 | 6): Shape {
  const polynomial = HERMITE[order];
  return { reach: 9, at: (z) => polynomial(z * z) * gaussian(z) };
}
