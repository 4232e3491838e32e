// Boots a guest once for a group of tests, and reads what its script left.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from 'vitest';
import { readParquet } from '../support/read.js';
import { runInGuest } from './guest.js';

export const range = (first, end) => Array.from({ length: end - first }, (_, at) => first + at);

/** `prepare` may put files into the folder first. */
export function guestResults(guest, prepare = () => {}) {
  let folder = '';
  const at = (...parts) => join(folder, ...parts);
  const text = (name) => readFileSync(at(name), 'utf8');
  const table = (output, name) => readParquet(at(output, `${name}.parquet`));
  const column = async (output, name, field) =>
    (await table(output, name)).map((row) => Number(row[field]));

  /** A scenario must end with this status, and leave tracefs as it found it. */
  function outcomeOf(name, status = 0) {
    const [stdout, stderr] = [text(`${name}.stdout`), text(`${name}.stderr`)];
    expect(Number(text(`${name}.status`)), stderr).toBe(status);
    expect(text(`${name}.state`)).toBe(text('before.state'));
    return { stdout, stderr };
  }

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'ringmill-kernel-'));
    prepare(folder);
    await runInGuest({ ...guest, folder });
  });
  afterAll(() => {
    if (process.env.KEEP_RESULTS) console.log(`The results are in ${folder}.`);
    else rmSync(folder, { recursive: true, force: true });
  });
  return { at, text, table, column, outcomeOf };
}

/** Of what tracers.js recorded with the two tracers that only the top-level buffer runs. */
export async function expectTopLevelTracers({ table, column }) {
  const writes = (await table('tracer-blk', 'ftrace/blktrace')).filter(({ bytes }) => bytes > 0);
  // Queued, issued and completed: one write of 4 KiB at block 5.
  expect(writes.map(({ action }) => action)).toEqual(expect.arrayContaining([1, 7, 8]));
  for (const row of writes) {
    expect(row).toMatchObject({ sector: 40n, bytes: 4096, error: 0 });
    expect(row.category & 3).toBe(2);
  }
  expect(await column('tracer-mmiotrace', 'ftrace/print', 'buf')).toEqual([7]);
}
