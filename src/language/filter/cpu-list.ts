import type { Span } from './span.js';

/** Reads such as `0,2-4`, `0-N`, `all` or `0-7:2/4` (the first two of each four). In rising order. */
export function parseCpuList(list: Span, cpuCount: number): number[] {
  const isListed = new Uint8Array(cpuCount);
  for (const part of list.split(/[,\s]/).filter(({ text }) => text !== '')) {
    const text = part.text.replace(/^all/i, '0-N').replaceAll('N', String(cpuCount - 1));
    const match = /^(\d+)(?:-(\d+)(?::(\d+)\/(\d+))?)?$/.exec(text);
    const first = Number(match?.[1]);
    const last = Number(match?.[2] ?? first);
    const [used, group] = [Number(match?.[3] ?? 1), Number(match?.[4] ?? 1)];
    if (!(first <= last && used <= group && group > 0)) {
      throw part.error('expected CPU numbers or ranges, such as 0,2-4');
    }
    if (last >= cpuCount) {
      throw part.error(`the capture has no CPU ${last}; its last is ${cpuCount - 1}`);
    }
    for (let cpu = first; cpu <= last; cpu++) if ((cpu - first) % group < used) isListed[cpu] = 1;
  }
  if (list.text.trim() === '') throw list.error('the list of CPUs is empty');
  return [...isListed.keys()].filter((cpu) => isListed[cpu]);
}
