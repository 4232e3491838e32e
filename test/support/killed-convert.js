// Converts argv[2] into argv[3], and is killed once some tables are on the disk.
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { captureOf } from '../../dist/api/capture.js';
import { CaptureReader } from '../../dist/engine/reader.js';
import { openCapture } from '../../dist/input/open.js';

const [path, folder] = process.argv.slice(2);
const tuning = { sliceBytes: 8192, batchRows: 50, readBytes: 1 };
await captureOf(new CaptureReader(await openCapture(path), tuning)).convert(folder, {
  overwrite: true,
  format: 'csv',
  onProgress() {
    const names = readdirSync(dirname(folder), { recursive: true });
    if (names.some((name) => name.endsWith('.csv'))) process.kill(process.pid, 'SIGKILL');
  },
});
