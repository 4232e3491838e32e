// Time and memory at 10 GB, beside the same job at 1 GB.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  compare,
  converting,
  inProject,
  measure,
  median,
  printHead,
  printRow,
  WORK,
} from './measure.js';
import { convertWithTraceCmd, stretch } from './stretch.js';

// trace-cmd 3.1 cannot compress 2 GiB of one CPU.
const MAX_CPU_BYTES = 2e9;

const CORE_COUNTS = [16, 64];

/** Of a conversion: the CPU seconds of the calling thread, and of all threads. */
function measureShares(path) {
  const file = join(WORK, 'shares');
  const [node, ...rest] = converting(path);
  const preload = ['--require', inProject('bench/cpu-share.cjs')];
  const runs = [0, 1, 2].map(() => {
    measure(['env', `CPU_SHARE_FILE=${file}`, node, ...preload, ...rest]);
    return JSON.parse(readFileSync(file, 'utf8'));
  });
  return [0, 1].map((index) => median(runs.map((one) => one[index])));
}

export function run(source) {
  const busiestShare = Math.max(...source.cpus.map(({ length }) => length)) / source.sizeBytes;
  const copyCount = Math.ceil((1e10 * busiestShare) / MAX_CPU_BYTES);
  const repeatCount = Math.round(1e9 / copyCount / source.sizeBytes);
  const [small, large] = [1, 10].map((gigabytes) => {
    const path = join(WORK, `${gigabytes}`);
    stretch(source, path, repeatCount * gigabytes, copyCount);
    convertWithTraceCmd(path, `${path}.packed`, '7', 'zstd');
    return path;
  });
  printHead('10 GB to Parquet', 'seconds', 'times 1 GB', 'MiB', 'times 1 GB');
  for (const [name, ending] of Object.entries({ plain: '', zstd: '.packed' })) {
    const found = compare(converting(large + ending), converting(small + ending));
    const time = [found.seconds.toFixed(1), (1 / found.speedup).toFixed(1)];
    printRow(name, ...time, found.peakMiB, (found.peakMiB / found.peerPeakMiB).toFixed(2));
  }
  const calculated = CORE_COUNTS.map((count) => `on ${count} cores (calculated)`);
  printHead('to Parquet', 'CPU seconds', 'calling thread', 'its share', ...calculated);
  for (const [name, path] of Object.entries({ '1 GB': small, '10 GB': large })) {
    const [own, all] = measureShares(path);
    const gains = CORE_COUNTS.map((count) => `${(all / (own + (all - own) / count)).toFixed(1)}×`);
    printRow(name, all.toFixed(1), own.toFixed(2), `${((100 * own) / all).toFixed(1)}%`, ...gains);
  }
}
