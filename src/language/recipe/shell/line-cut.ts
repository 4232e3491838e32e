// The options of `head` and `tail`.
import { errorInSource, type RecipeSource } from './origin.js';
import type { ShellToken } from './tokens.js';

export interface LineCut {
  readonly end: 'first' | 'last';
  readonly lineCount: number;
  /** The lines at that end are all that is kept. Otherwise they are all that is dropped. */
  readonly keeps: boolean;
}

const USUAL_COUNT = '10';

/** Also returns the words that are no options. */
export function parseLineCut(
  name: 'head' | 'tail',
  words: readonly ShellToken[],
  source: RecipeSource,
): { cut: LineCut; operands: ShellToken[] } {
  const operands: ShellToken[] = [];
  let count = USUAL_COUNT;
  for (let index = 0; index < words.length; index++) {
    const { text, offsets } = words[index];
    if (!text.startsWith('-')) {
      operands.push(words[index]);
      continue;
    }
    const isApart = text === '-n' || text === '--lines';
    count = isApart
      ? (words[++index]?.text ?? '')
      : text.replace(/^(?:-n|--lines=|-(?=\d)|(?=-))/, '');
    if (!/^[-+]?\d+$/.test(count)) {
      throw errorInSource(source, offsets[0], `${name} takes only a number of lines, as in -n 20`);
    }
  }
  const lineCount = Math.abs(Number(count));
  const keeps = !count.startsWith(name === 'head' ? '-' : '+');
  const end = (name === 'head') === keeps ? 'first' : 'last';
  // `tail -n +3` starts with the third line.
  const isStart = name === 'tail' && !keeps;
  return { cut: { end, keeps, lineCount: Math.max(0, lineCount - Number(isStart)) }, operands };
}
