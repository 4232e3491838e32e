import { asBuffer } from '../base/text.js';

const LONGEST_NAME_BYTES = 15;

/** Reads `saved_cmdlines`. Each name is Latin-1, so that it keeps bytes that are not UTF-8. */
export function parseTaskNames(text: Uint8Array): Map<number, string> {
  const names = new Map<number, string>();
  let previous: [pid: number, name: string] | undefined;
  const lines = asBuffer(text)
    .toString('latin1')
    .replace(/\n\0*$/, '')
    .split('\n');
  for (const line of lines) {
    const entry = /^(\d{1,9}) /.exec(line);
    if (entry) {
      previous = [Number(entry[1]), line.slice(entry[0].length)];
    } else if (previous && previous[1].length + line.length < LONGEST_NAME_BYTES) {
      // A newline in a name splits its line.
      previous[1] += `\n${line}`;
    }
    // The kernel prints <...> for a name that it no longer has.
    if (previous && previous[1] !== '<...>') names.set(...previous);
  }
  return names.set(0, '<idle>');
}
