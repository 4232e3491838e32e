import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { captureOf } from '../../../dist/api/capture.js';
import { CaptureReader } from '../../../dist/engine/reader.js';
import { OpenFiles } from '../../../dist/input/file.js';
import { readText } from '../../../dist/input/text/read.js';
import { openTuned, tablesOf } from '../../support/read.js';
import { scratchFile } from '../../support/run.js';

export const samplePath = (name) => fileURLToPath(new URL(`samples/${name}`, import.meta.url));

/** Samples with the same first word are one buffer of Linux 6.12, printed in different ways. */
export const sampleText = (name) =>
  gunzipSync(readFileSync(samplePath(`${name}.txt.gz`))).toString();

async function contentsOf(capture) {
  const { warnings, damageCount, clockUnit } = await capture.info();
  return { tables: await tablesOf(capture, { threads: 1 }), warnings, damageCount, clockUnit };
}

/** The tables and warnings of some text or bytes. */
export const read = async (text) => contentsOf(await openTuned(Buffer.from(text)));

/** As `read`, by the paths of a large text. */
export async function readInChunks(text, chunkBytes, threads = 1) {
  const files = new OpenFiles();
  try {
    const file = { ...files.open(scratchFile(text)), offset: 0 };
    const context = {
      name: 'the text',
      files,
      damage: [],
      resources: { threads },
      blockBytes: Math.ceil(chunkBytes / 3),
    };
    const data = await readText(file, context, undefined, {
      partBytes: chunkBytes,
      bytesPerThread: 1,
    });
    return await contentsOf(captureOf(new CaptureReader({ data, files })));
  } finally {
    files.closeAll();
  }
}

/** A line as the kernel prints it. */
export function line(body, { task = 'sh', pid = 7, cpu = 0, time = '1.000001' } = {}) {
  const place = `[${String(cpu).padStart(3, '0')}] d..2.`;
  return `${task.padStart(16)}-${String(pid).padEnd(7)} ${place} ${time.padStart(12)}: ${body}\n`;
}

export const linesOf = (...bodies) => bodies.map((body) => line(body)).join('');

export const pick = (rows, ...names) => rows.map((row) => names.map((name) => row[name]));

export const ownFields = (rows) =>
  rows.map((row) =>
    Object.fromEntries(Object.entries(row).filter(([name]) => !name.startsWith('common_'))),
  );

export const rowCounts = (tables) =>
  Object.fromEntries(Object.entries(tables).map(([name, rows]) => [name, rows.length]));
