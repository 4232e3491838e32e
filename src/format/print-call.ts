// Reads the `print fmt` of an event as a call of printf.
import { type CExpression, parseExpressions } from './c/parser.js';
import { type Conversion, parseTemplate, type Template } from './printf-template.js';
import { attempt, Unprintable } from './unprintable.js';

// The longest real one has 17,000 characters.
const LONGEST_FORMAT = 1 << 18;
const MAX_READING_COUNT = 4;

interface Call {
  readonly template: Template;
  readonly args: readonly CExpression[];
}

/** Each `*` takes one before the value's own. */
export function argumentCountOf({ width, precision }: Conversion): number {
  return 1 + Number(width === '*') + Number(precision === '*');
}

function callOf(text: string, args: readonly CExpression[], longBytes: number): Call {
  const template = parseTemplate(text, longBytes);
  const neededCount = template.conversions.reduce(
    (count, conversion) => count + argumentCountOf(conversion),
    0,
  );
  if (args.length < neededCount) throw new Unprintable('an argument is missing');
  return { template, args };
}

/**
 * The kernel does not escape the quotes inside a tracepoint's format, so where the text is not C,
 * each quote that could end the format is tried.
 */
export function parseCall(source: string, longBytes: number): Call | null {
  if (source.length > LONGEST_FORMAT || !source.startsWith('"')) return null;
  let call = attempt(() => {
    const [first, ...args] = parseExpressions(source);
    return first.kind === 'string' ? callOf(first.text, args, longBytes) : null;
  });
  let readingCount = 0;
  for (const { 0: ending, index } of call ? [] : source.matchAll(/(?<!^)"(?:, |,?$)/g)) {
    const rest = source.slice(index + ending.length);
    call = attempt(() => callOf(source.slice(1, index), parseExpressions(rest), longBytes));
    if (call || ++readingCount === MAX_READING_COUNT) break;
  }
  return call;
}
