// Throws for a filter that ringmill takes and Linux 6.12 does not.
import type { EventFields } from '../../filter/fields.js';
import type { Span } from '../../filter/span.js';
import { type Comparison, comparisonsIn, parseFilter } from '../../filter/syntax.js';
import { declaredField, STRING_BYTES } from './fields.js';

const MAX_NUMBER_CHARACTERS = 23;
const GENERIC_FIELDS = new Map([
  ...['CPU', 'cpu', 'common_cpu'].map((name) => [name, 'number'] as const),
  ...['COMM', 'comm'].map((name) => [name, 'text'] as const),
]);

function checkComparison(
  { field, suffix, value, valueKind }: Comparison,
  fields: EventFields,
): void {
  const holds = declaredField(fields, field.text)?.holds ?? GENERIC_FIELDS.get(field.text);
  if (!holds) {
    const hint = field.text === 'common_comm' ? '; write COMM' : '';
    throw field.error(`the kernel's filters have no field ${field.text}${hint}`);
  }
  const isString = holds === 'text' || holds === 'pointer';
  if (suffix?.text === 'function') {
    if (valueKind === 'quoted')
      throw value.error("the kernel takes no quotes round a function's name");
  } else if (valueKind === 'quoted') {
    if (!isString) throw field.error(`${field.text} is no string to the kernel`);
    if (Buffer.byteLength(value.text) >= STRING_BYTES) {
      throw value.error(`the kernel takes a string of at most ${STRING_BYTES - 1} bytes`);
    }
  } else if (isString) {
    throw value.error(`${field.text} is a string to the kernel, which needs a value in quotes`);
  }
  if (
    valueKind === 'word' &&
    /^[-\d]/.test(value.text) &&
    value.text.length > MAX_NUMBER_CHARACTERS
  ) {
    throw value.error(`the kernel takes a number of at most ${MAX_NUMBER_CHARACTERS} characters`);
  }
}

export function checkFilter(text: Span, fields: EventFields): void {
  for (const comparison of comparisonsIn(parseFilter(text))) checkComparison(comparison, fields);
  const unquoted = text.text.replace(/"[^"]*"|'[^']*'/g, (quoted) => '_'.repeat(quoted.length));
  const oddBlankAt = unquoted.search(/[^\S\t\n ]/);
  if (oddBlankAt >= 0) throw text.error('the kernel does not take this for a space', oddBlankAt);
  const runOn = /\.function\s*[=!]=\s*[A-Za-z_][\w.]*(?=[)&|])/.exec(unquoted);
  if (runOn) {
    const reason = "the kernel reads a function's name up to a space; put one here";
    throw text.error(reason, runOn.index + runOn[0].length);
  }
}
