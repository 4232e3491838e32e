// Finds the trace in a systrace page. Pieces and lines are Latin-1.
import { counted } from '../../base/text.js';

// The viewer's own code has lines of any length; no more than this is held at once.
const LONGEST_LINE_BYTES = 1 << 20;
const BLOCK_START = /^\s*<script class="trace-data"[^>]*>/;
const LEGACY_START = /^\s*(?:<script>\s*)?var linuxPerfData = "\\?/;

export function* mapLines(
  pieces: Iterable<string>,
  map: (line: string) => string,
): Generator<string> {
  let held = '';
  for (const piece of pieces) {
    const lines = (held + piece).split('\n');
    held = lines.pop() ?? '';
    yield lines.map((line) => `${map(line)}\n`).join('');
    if (held.length <= LONGEST_LINE_BYTES) continue;
    yield map(held);
    held = '';
  }
  yield map(held);
}

/** A line of a JavaScript string ends in `\n\`, and the last one in `\n";`. */
function unescapeLine(line: string): string {
  const tailStart = Math.max(line.length - 8, 0);
  const ending = /(?:\\n\\|(?:^|\\n)";)\r*$/.exec(line.slice(tailStart));
  return ending ? line.slice(0, tailStart + ending.index).replace(/\\(["'\\/])/g, '$1') : line;
}

export function unescapeLines(pieces: Iterable<string>): Generator<string> {
  return mapLines(pieces, unescapeLine);
}

/** All else becomes empty lines, so that messages give the page's own line numbers. */
export function* linesOfHtml(pieces: Iterable<string>, warnings: string[]): Generator<string> {
  let place: 'page' | 'blockStart' | 'text' | 'escapedText' | 'json' | 'processes' = 'page';
  let jsonCount = 0;
  yield* mapLines(pieces, (whole) => {
    let line = whole;
    if (place === 'page') {
      const block = BLOCK_START.exec(line);
      const start = block ?? LEGACY_START.exec(line);
      if (!start) return '';
      place = block ? 'blockStart' : 'escapedText';
      line = line.slice(start[0].length);
    }
    if (place === 'blockStart' && line.trim() !== '') {
      place = /^\s*(?:\{|\[\s*(?:[{\]]|$))/.test(line) ? 'json' : 'text';
      if (place === 'json') jsonCount++;
      if (line.trim() === 'PROCESS DUMP') place = 'processes';
    }
    // A marker may say anything, but never stands alone on its line.
    const isClosed = (place === 'json' ? /<\/script>\s*$/ : /^[\s";]*<\/script>/).test(line);
    if (isClosed) place = 'page';
    if (isClosed || place === 'json' || place === 'processes') return '';
    return place === 'escapedText' ? unescapeLine(line) : line;
  });
  if (jsonCount > 0) warnings.push(`${counted(jsonCount, 'block')} of JSON in the page not read`);
}
