// Long computations that can be paused; `inTurns` runs one with the event loop alive.

/** Work that yields wherever it may be paused. */
export type Steps<Value> = Generator<void, Value, void>;

const ITEMS_PER_STEP = 1 << 13;

export function isSteps<Value>(work: unknown): work is Steps<Value> {
  return Object.prototype.toString.call(work) === '[object Generator]';
}

export function atOnce<Value>(steps: Steps<Value>): Value {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
}

/** Calls `visit` for each index below `count`. */
export function* eachInSteps(count: number, visit: (index: number) => void): Steps<void> {
  for (let start = 0; start < count; start += ITEMS_PER_STEP) {
    const end = Math.min(start + ITEMS_PER_STEP, count);
    for (let index = start; index < end; index++) visit(index);
    yield;
  }
}

export function* mapInSteps<Item, Result>(
  items: ArrayLike<Item>,
  convert: (item: Item, index: number) => Result,
): Steps<Result[]> {
  const results: Result[] = [];
  yield* eachInSteps(items.length, (index) => results.push(convert(items[index], index)));
  return results;
}

/** The indexes below `count`, in the order that `compare` gives them. Equal ones keep theirs. */
export function* sortedIndexes(
  count: number,
  compare: (left: number, right: number) => number,
): Steps<Uint32Array> {
  let [from, to] = [new Uint32Array(count), new Uint32Array(count)];
  yield* eachInSteps(count, (index) => {
    from[index] = index;
  });
  for (let start = 0; start < count; start += ITEMS_PER_STEP) {
    const run = from.subarray(start, start + ITEMS_PER_STEP);
    run.set(Array.from(run).sort(compare));
    yield;
  }
  for (let width = ITEMS_PER_STEP; width < count; width *= 2) {
    for (let start = 0; start < count; start += 2 * width) {
      const [middle, end] = [Math.min(start + width, count), Math.min(start + 2 * width, count)];
      const [source, target] = [from, to.subarray(start, end)];
      let [left, right] = [start, middle];
      if (middle === end || compare(source[middle - 1], source[middle]) <= 0) {
        target.set(source.subarray(start, end));
        yield;
        continue;
      }
      yield* eachInSteps(end - start, (index) => {
        const isLeft =
          right === end || (left < middle && compare(source[left], source[right]) <= 0);
        target[index] = source[isLeft ? left++ : right++];
      });
    }
    [from, to] = [to, from];
  }
  return from;
}

export function* sortInSteps<Item>(
  items: readonly Item[],
  compare: (left: Item, right: Item) => number,
): Steps<Item[]> {
  const order = yield* sortedIndexes(items.length, (left, right) =>
    compare(items[left], items[right]),
  );
  return yield* mapInSteps(order, (index) => items[index]);
}
