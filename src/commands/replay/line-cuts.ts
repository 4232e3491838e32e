// Does to a replay's text what `head` and `tail` do, without holding more of it than they keep.
import type { LineCut } from '../../language/recipe/shell/line-cut.js';

/** Counts as a line, but is never printed. It stands for one that only the kernel would print. */
export const UNPRINTED_LINE = Symbol('an unprinted line');
export type TextOutput = string | typeof UNPRINTED_LINE;

async function* linesOf(pieces: AsyncIterable<TextOutput>): AsyncGenerator<string[]> {
  let open = '';
  for await (const piece of pieces) {
    if (piece === UNPRINTED_LINE) {
      yield [''];
      continue;
    }
    const lines = (open + piece).split('\n');
    open = lines.pop() ?? '';
    yield lines.map((line) => `${line}\n`);
  }
  if (open !== '') yield [open];
}

/** It reads to the end even when it has enough, since the warnings come there. */
async function* cutFirst(
  batches: AsyncIterable<string[]>,
  { lineCount, keeps }: LineCut,
): AsyncGenerator<string[]> {
  let leftCount = lineCount;
  for await (const lines of batches) {
    yield keeps ? lines.slice(0, leftCount) : lines.slice(leftCount);
    leftCount = Math.max(0, leftCount - lines.length);
  }
}

async function* cutLast(
  batches: AsyncIterable<string[]>,
  { lineCount, keeps }: LineCut,
): AsyncGenerator<string[]> {
  const held: string[] = [];
  const takeEarlier = (): string[] => held.splice(0, Math.max(0, held.length - lineCount));
  for await (const lines of batches) {
    for (const line of lines) held.push(line);
    // Waiting for twice the count moves each line only once or twice.
    const earlier = held.length > 2 * lineCount ? takeEarlier() : [];
    if (!keeps) yield earlier;
  }
  const earlier = takeEarlier();
  yield keeps ? held : earlier;
}

export async function* cutLines(
  pieces: AsyncIterable<TextOutput>,
  cuts: readonly LineCut[],
): AsyncGenerator<string> {
  if (cuts.length === 0) {
    for await (const piece of pieces) if (piece !== UNPRINTED_LINE) yield piece;
    return;
  }
  let batches = linesOf(pieces);
  for (const cut of cuts) batches = (cut.end === 'first' ? cutFirst : cutLast)(batches, cut);
  for await (const lines of batches) if (lines.length > 0) yield lines.join('');
}
