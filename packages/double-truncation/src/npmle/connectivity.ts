/** For each distinct time, the range [from, to) of times that the windows of its own rows hold between them. */
export interface Reach {
  readonly from: Int32Array;
  readonly to: Int32Array;
}

export function emptyReach(size: number): Reach {
  return { from: new Int32Array(size).fill(size), to: new Int32Array(size) };
}

export function extendReach({ from, to }: Reach, point: number, start: number, end: number): void {
  if (start < from[point]) from[point] = start;
  if (end > to[point]) to[point] = end;
}

export function reachOf(
  size: number,
  { point, start, end }: Record<'point' | 'start' | 'end', Int32Array>,
): Reach {
  const reach = emptyReach(size);
  for (let i = 0; i < point.length; i++) extendReach(reach, point[i], start[i], end[i]);
  return reach;
}

export interface Components {
  readonly count: number;
  /** The component of each distinct time, numbered from 0 in order of their earliest times. */
  readonly label: Int32Array;
}

/**
 * The strongly connected components of the graph with an edge from each time to those in its reach. The NPMLE
 * exists and is unique exactly when there is one (Xiao and Hudgens, 2019). Costs O(size).
 *
 * Times are visited from last to first. Each open block can reach back before the current time, and so reaches
 * it; the blocks that the current time reaches in turn therefore join it. A block that reaches no further
 * back can never join another, and is closed.
 */
export function findComponents({ from, to }: Reach): Components {
  const size = from.length;
  const label = new Int32Array(size);
  // The times of the open blocks, and for each block its earliest time, furthest reach back and first member.
  const members = new Int32Array(size);
  const blocks: { first: number; back: number; offset: number }[] = [];
  let memberCount = 0;
  let count = 0;
  for (let j = size - 1; j >= 0; j--) {
    let top = blocks[blocks.length - 1];
    if (blocks.length > 0 && top.first < to[j]) {
      while (blocks.length > 1 && blocks[blocks.length - 2].first < to[j]) {
        const { back } = blocks.pop() as typeof top;
        top = blocks[blocks.length - 1];
        top.back = Math.min(top.back, back);
      }
      top.first = j;
      top.back = Math.min(top.back, from[j]);
    } else blocks.push({ first: j, back: from[j], offset: memberCount });
    members[memberCount++] = j;
    while (blocks.length > 0 && blocks[blocks.length - 1].back >= j) {
      const { offset } = blocks.pop() as typeof top;
      while (memberCount > offset) label[members[--memberCount]] = count;
      count++;
    }
  }
  if (count === 1) return { count, label };
  const renumbered = new Int32Array(count).fill(-1);
  for (let j = 0, next = 0; j < size; j++) {
    if (renumbered[label[j]] < 0) renumbered[label[j]] = next++;
    label[j] = renumbered[label[j]];
  }
  return { count, label };
}
