import { efronPetrosian } from 'lynden';

export async function meanAge(frame, weights) {
  const options = {
    time: 'age',
    left: 'ageAtStart',
    right: 'ageAtEnd',
    weights: 'weights',
    variance: 'none',
  };
  const { support, mass } = await efronPetrosian(frame.derive({ weights }), options);
  return { years: support.reduce((mean, days, j) => mean + mass[j] * days, 0) / 365.25 };
}
