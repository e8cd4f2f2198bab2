import { checkIdentifiability, efronPetrosian } from '@lynden/double-truncation';
import { expect, test } from 'vitest';
import { reachability } from '../../../test/support/dense.js';
import { expectRefusal } from '../../../test/support/expect.js';
import { tiedSample, WINDOWS } from '../../../test/support/samples.js';

test('components and the count condition agree with transitive closure on tied samples', async () => {
  const counts = new Set();
  for (let seed = 0; seed < 600; seed++) {
    const sample = tiedSample(2 + (seed % 23), seed, { span: 20, reach: 2 + (seed % 11) });
    const { time, left, right } = sample;
    const reaches = reachability(sample);
    const rows = [...time.keys()];
    const check = await checkIdentifiability(sample, WINDOWS);
    const together = rows.map((i) => rows.map((j) => reaches[i][j] && reaches[j][i]));
    expect(rows.map((i) => rows.map((j) => check.component[i] === check.component[j]))).toEqual(together);
    expect(check.largestComponentSize).toBe(Math.max(...together.map((row) => row.filter(Boolean).length)));
    expect(check.largestComponentRows).toEqual(
      rows.filter((j) => together[check.largestComponentRows[0]][j]),
    );
    expect(check.identifiable).toBe(together[0].every(Boolean));
    const holds = (i, j) => i !== j && left[i] <= time[j] && time[j] <= right[i];
    expect(check.failsCountCondition).toEqual(
      rows.filter((i) => !rows.some((j) => holds(i, j)) || !rows.some((j) => holds(j, i))),
    );
    counts.add(check.componentCount);
  }
  expect(counts.size).toBeGreaterThan(8);
});

test('a row of weight zero links nothing, and the heavier component is the largest', async () => {
  const data = {
    time: [null, 1, 2, 3, 4],
    left: [0, 1, 1, 0, 3],
    right: [9, 3, 2, 9, 4],
    count: [1, 1, 1, 1, 5],
  };
  const options = { ...WINDOWS, weights: 'count', incomplete: 'drop' };
  expect((await checkIdentifiability(data, options)).identifiable).toBe(true);
  expect(await checkIdentifiability({ ...data, count: [1, 1, 1, 0, 5] }, options)).toMatchObject({
    identifiable: false,
    component: [-1, 0, 0, -1, 1],
    largestComponentRows: [4],
    failsCountCondition: [],
    droppedRows: [0],
  });
});

test('restricting cannot help where every row stands alone', () =>
  expectRefusal(
    efronPetrosian(
      { time: [1, 2, 3] },
      { time: 'time', left: 'time', right: 'time', restrict: 'largestComponent' },
    ),
    'NOT_IDENTIFIABLE',
    /single time/,
  ));
