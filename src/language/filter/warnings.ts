// What a filter takes, but hardly means.
import { RingmillError } from '../../base/error.js';
import { printable } from '../../base/text.js';
import { Span } from './span.js';
import { comparisonsIn, type FilterSyntax, parseFilter } from './syntax.js';

export function filterWarnings(syntax: FilterSyntax): string[] {
  return comparisonsIn(syntax).flatMap(({ field, operator, value }) => {
    const [, not, digit, rest] = /^(!?)(\d)(.*[*?[\\].*)$/s.exec(value.text) ?? [];
    if (operator !== '~' || !digit) return [];
    const effect = not ? 'excludes' : 'matches';
    return printable(
      `${field.text} ~ "${value.text}" ${effect} nothing but that very text: the kernel takes a glob that starts with a digit literally; write "${not}[${digit}]${rest}"`,
    );
  });
}

/** For a filter that something else will check. One that cannot be read here has no warnings. */
export function filterTextWarnings(text: string): string[] {
  try {
    return filterWarnings(parseFilter(Span.of(text, 'the filter')));
  } catch (error) {
    if (error instanceof RingmillError) return [];
    throw error;
  }
}
