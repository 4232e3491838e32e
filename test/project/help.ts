import { ringmill } from '../support/run.js';

/** The text of every --help, by the words that come before it. */
export function helpTexts() {
  const helpOf = (words) => [words, ringmill([...words.split(' '), '--help']).stdout];
  const top = ringmill(['--help']).stdout;
  const names = top.match(/^Commands:\n((?: .*\n)+)/m)[1].match(/(?<=^ {2})(?!help)\w+/gm);
  return new Map([
    ['', top],
    ...[...names, 'report --live', 'hist --live', 'analyze --live'].map(helpOf),
  ]);
}
