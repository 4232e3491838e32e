import { misuse, type RingmillError } from '../../../base/error.js';
import { firstWhere } from '../../../base/search.js';
import { printable } from '../../../base/text.js';
import { Span } from '../../filter/span.js';

export interface RecipeSource {
  readonly name: string;
  /** With `\n` for every kind of line end. */
  readonly text: string;
}

/** Where a command stands in its recipe. It is plain data, so that workers can have a copy. */
export interface CommandOrigin {
  readonly source: RecipeSource;
  readonly pathOffset: number;
  /** The place in the source of each character of the written text, and then of its end. */
  readonly textOffsets: readonly number[];
}

const SHOWN_BEFORE_CARET = 240;
const SHOWN_AFTER_CARET = 160;

const lineStartsBySource = new WeakMap<RecipeSource, number[]>();

/** The line that holds an offset. The first has the number 1. */
function lineAt(source: RecipeSource, offset: number): { number: number; start: number } {
  const starts = lineStartsBySource.get(source) ?? [
    0,
    ...Array.from(source.text.matchAll(/\n/g), ({ index }) => index + 1),
  ];
  lineStartsBySource.set(source, starts);
  const number = 1 + firstWhere(starts.length - 1, (at) => starts[at + 1] > offset);
  return { number, start: starts[number - 1] };
}

/** Such as `latency.sh:3`. */
export function fileAndLineOf({ source, pathOffset }: CommandOrigin): string {
  return printable(`${source.name}:${lineAt(source, pathOffset).number}`);
}

export function errorInSource(source: RecipeSource, offset: number, reason: string): RingmillError {
  const line = lineAt(source, offset);
  const before = source.text.slice(line.start, offset);
  const [after] = source.text.slice(offset, offset + SHOWN_AFTER_CARET + 1).split('\n', 1);
  const head = printable(
    before.length > SHOWN_BEFORE_CARET ? `...${before.slice(-SHOWN_BEFORE_CARET)}` : before,
  );
  const tail = printable(
    after.length > SHOWN_AFTER_CARET ? `${after.slice(0, SHOWN_AFTER_CARET)}...` : after,
  );
  const heading = printable(`${source.name}:${line.number}: ${reason}`);
  const caret = `${head.replace(/[^\t]/gu, ' ')}^`;
  return misuse(`${heading}\n  ${head}${tail}\n  ${caret}`);
}

/** Points at a character of the written text, or at the path if the offset is null. */
export function errorAt(
  origin: CommandOrigin,
  offsetInText: number | null,
  reason: string,
): RingmillError {
  const { source, pathOffset, textOffsets } = origin;
  if (offsetInText === null) return errorInSource(source, pathOffset, reason);
  const index = Math.max(0, Math.min(offsetInText, textOffsets.length - 1));
  return errorInSource(source, textOffsets[index] ?? pathOffset, reason);
}

/** A command's path, whose errors point into the recipe. */
export function pathSpanOf({ path, origin }: { path: string; origin: CommandOrigin }): Span {
  return new Span(path, (_, reason) => errorAt(origin, null, reason));
}

/** As `pathSpanOf`, for the text that it writes. */
export function textSpanOf({ text, origin }: { text: string; origin: CommandOrigin }): Span {
  return new Span(text, (offset, reason) => errorAt(origin, offset, reason));
}
