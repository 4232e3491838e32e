// Makes a long perf.data by repeating the samples of a real one later in time.
import { execFileSync } from 'node:child_process';
import { closeSync, openSync, writeSync } from 'node:fs';
import { inProject } from './measure.js';

const SOURCE = inProject('test/input/perf/samples/strings.data.zst');
const [SAMPLE, FINISHED_ROUND] = [9, 68];
/** The bits of `sample_type` for the fields that come before the time. */
const BEFORE_TIME = [16, 0, 1];
const SECTION_BYTES = 16;

/** Returns how many samples it has. */
export function stretchPerf(path, sizeBytes) {
  const file = execFileSync('zstd', ['-dc', SOURCE], { maxBuffer: 1 << 30 });
  const wordAt = (offset) => Number(file.readBigUInt64LE(offset));
  const [start, end] = [wordAt(40), wordAt(40) + wordAt(48)];
  const sampleType = wordAt(wordAt(24) + 24);
  const timeOffset = 8 + 8 * BEFORE_TIME.filter((bit) => sampleType & (1 << bit)).length;
  const records = [];
  for (let at = start; at < end; at += file.readUInt16LE(at + 6)) {
    if ([SAMPLE, FINISHED_ROUND].includes(file.readUInt32LE(at)))
      records.push(Buffer.from(file.subarray(at, at + file.readUInt16LE(at + 6))));
  }
  const samples = records.filter((record) => record.readUInt32LE() === SAMPLE);
  const times = BigUint64Array.from(samples, (one) => one.readBigUInt64LE(timeOffset)).sort();
  const span = times.at(-1) - times[0] + 1000n;
  const repeatBytes = Buffer.concat(records).length;
  const repeatCount = Math.round(sizeBytes / repeatBytes);
  const featureCount = [...file.subarray(72, 104)]
    .map((byte) => byte.toString(2))
    .join('')
    .replaceAll('0', '').length;
  // The size of the records grows, and the sections after them move.
  for (const offset of [
    48,
    ...Array.from({ length: featureCount }, (_, index) => end + index * SECTION_BYTES),
  ])
    file.writeBigUInt64LE(BigInt(wordAt(offset) + repeatCount * repeatBytes), offset);
  const fd = openSync(path, 'w');
  writeSync(fd, file.subarray(0, end));
  for (let repeat = 0; repeat < repeatCount; repeat++) {
    for (const one of samples)
      one.writeBigUInt64LE(one.readBigUInt64LE(timeOffset) + span, timeOffset);
    writeSync(fd, Buffer.concat(records));
  }
  writeSync(fd, file.subarray(end));
  closeSync(fd);
  return samples.length * (repeatCount + 1);
}
