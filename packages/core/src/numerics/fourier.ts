const twiddleTables = new Map<number, { cosines: Float64Array; sines: Float64Array }>();

/** The discrete Fourier transform Σ x_k e^(−2πijk/size), in place. The size must be a power of two. */
export function fourierTransform(real: Float64Array, imaginary: Float64Array): void {
  const size = real.length;
  for (let i = 1, j = 0; i < size; i++) {
    let bit = size >> 1;
    for (; j & bit; bit >>= 1) j ^= bit;
    j ^= bit;
    if (i >= j) continue;
    const [re, im] = [real[i], imaginary[i]];
    real[i] = real[j];
    imaginary[i] = imaginary[j];
    real[j] = re;
    imaginary[j] = im;
  }
  const table = (part: (angle: number) => number): Float64Array =>
    new Float64Array(size >> 1).map((_, k) => part((-2 * Math.PI * k) / size));
  const { cosines, sines } = twiddleTables.get(size) ?? { cosines: table(Math.cos), sines: table(Math.sin) };
  twiddleTables.set(size, { cosines, sines });
  for (let half = 1; half < size; half *= 2) {
    const stride = size / (2 * half);
    for (let block = 0; block < size; block += 2 * half) {
      for (let a = block, b = block + half, k = 0; a < block + half; a++, b++, k += stride) {
        const re = real[b] * cosines[k] - imaginary[b] * sines[k];
        const im = real[b] * sines[k] + imaginary[b] * cosines[k];
        real[b] = real[a] - re;
        imaginary[b] = imaginary[a] - im;
        real[a] += re;
        imaginary[a] += im;
      }
    }
  }
}

export interface Spectrum {
  readonly real: Float64Array;
  readonly imaginary: Float64Array;
}

/** The smallest power of two that is at least `length`. */
export function transformSize(length: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(length, 2)));
}

/** The transform of real values padded with zeros to `size`. */
export function spectrumOf(values: Float64Array, size: number): Spectrum {
  const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
  real.set(values);
  fourierTransform(real, imaginary);
  return { real, imaginary };
}

/** Entry k is Σ_j first[j] × second[j + k], with indices taken round the circle. */
export function correlate(first: Spectrum, second: Spectrum): Float64Array {
  const size = first.real.length;
  const [real, imaginary] = [new Float64Array(size), new Float64Array(size)];
  // The conjugate of the product's spectrum, so that the forward transform inverts it.
  for (let k = 0; k < size; k++) {
    real[k] = (first.real[k] * second.real[k] + first.imaginary[k] * second.imaginary[k]) / size;
    imaginary[k] = (first.imaginary[k] * second.real[k] - first.real[k] * second.imaginary[k]) / size;
  }
  fourierTransform(real, imaginary);
  return real;
}

/** Entry k is Σ_j first[j] × second[j + k], for k from 0 to one less than their common length. */
export function laggedProducts(first: Float64Array, second = first): Float64Array {
  const size = transformSize(2 * first.length);
  const spectrum = spectrumOf(first, size);
  return correlate(spectrum, second === first ? spectrum : spectrumOf(second, size)).slice(0, first.length);
}
