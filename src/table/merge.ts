// Merges streams of batches that are each in time order.
import { concatOrdered, sliceOrdered, sortByTime, Times } from './ordered-batch.js';
import type { OrderedBatch } from './table.js';

/** Orders rows of equal time: a number for each position. Then the earlier stream goes first. */
export type Ranker = (batch: OrderedBatch) => Float64Array;

interface Head {
  readonly index: number;
  readonly batch: OrderedBatch;
  readonly times: Times;
  readonly ranks: Float64Array;
  start: number;
}

function compareRows(left: Head, leftAt: number, right: Head, rightAt: number): number {
  return (
    left.times.highs[leftAt] - right.times.highs[rightAt] ||
    left.times.lows[leftAt] - right.times.lows[rightAt] ||
    left.ranks[leftAt] - right.ranks[rightAt] ||
    left.index - right.index
  );
}

const lastOf = ({ batch }: Head): number => batch.order.length - 1;

/** Takes the rows up to the last of `leader`, before which no later batch can have any. */
function takeUpTo(leader: Head, heads: readonly Head[]): OrderedBatch {
  const pieces: OrderedBatch[] = [];
  const ranks: Float64Array[] = [];
  for (const head of heads) {
    const { start } = head;
    let end = head === leader ? lastOf(head) + 1 : start;
    while (end <= lastOf(head) && compareRows(head, end, leader, lastOf(leader)) < 0) end++;
    if (end === start) continue;
    pieces.push(sliceOrdered(head.batch, start, end));
    ranks.push(head.ranks.subarray(start, end));
    head.start = end;
  }
  if (pieces.length === 1) return pieces[0];
  const joined = concatOrdered(pieces);
  const joinedRanks = new Float64Array(joined.order.length);
  let at = 0;
  for (const piece of ranks) {
    joinedRanks.set(piece, at);
    at += piece.length;
  }
  return sortByTime(joined, joinedRanks);
}

/** A stream is asked for more only when all that it gave has been handed on and dealt with. */
export async function* mergeOrdered(
  streams: readonly AsyncGenerator<OrderedBatch, void, undefined>[],
  ranksOf: Ranker = ({ order }) => new Float64Array(order.length),
): AsyncGenerator<OrderedBatch, void, undefined> {
  if (streams.length === 1) return yield* streams[0];
  const load = async (index: number): Promise<Head[]> => {
    const { done, value: batch } = await streams[index].next();
    if (done) return [];
    if (batch.order.length === 0) return load(index);
    return [{ index, batch, times: new Times(batch), ranks: ranksOf(batch), start: 0 }];
  };
  try {
    const heads: Head[] = [];
    for (const index of streams.keys()) heads.push(...(await load(index)));
    while (heads.length > 0) {
      const leader = heads.reduce((left, right) =>
        compareRows(left, lastOf(left), right, lastOf(right)) < 0 ? left : right,
      );
      yield takeUpTo(leader, heads);
      for (const head of heads.filter((other) => other.start > lastOf(other))) {
        heads.splice(heads.indexOf(head), 1, ...(await load(head.index)));
      }
    }
  } finally {
    await Promise.allSettled(streams.map((stream) => stream.return()));
  }
}
