// Reads the manifest of a folder, or of a data set's part. Like any input, it may be wrong.

import { readFileSync } from 'node:fs';
import type { SliceFacts } from '../../base/addon-types.js';
import { RingmillError, systemErrorCode } from '../../base/error.js';
import {
  anObject,
  arrayOf,
  aString,
  type Check,
  integerIn,
  matching,
  nullable,
  oneOf,
  optional,
} from '../../base/validate.js';
import type { Origin } from '../../table/table.js';
import { type CaptureData, type Instance, MAX_CPU_COUNT } from '../capture.js';
import { unreadable } from '../file.js';

export interface FolderManifest {
  readonly tableFormat: 'parquet' | 'arrow';
  readonly files: readonly string[];
  readonly tables: readonly { name: string; rowCount: number }[];
  readonly damageCount: number;
  readonly warnings: readonly string[];
  /** Only a pipeline writes this, in place of `capture`. */
  readonly origins: readonly Origin[] | undefined;
  readonly capture: ManifestCapture | undefined;
}

export interface ManifestCapture
  extends Pick<
    CaptureData,
    'kind' | 'kernel' | 'isBigEndian' | 'longBytes' | 'cpuCount' | 'damage'
  > {
  readonly instances: readonly (Pick<Instance, 'name' | 'clock' | 'clockUnit'> & {
    pageBytes: number;
  })[];
  readonly spans: readonly (SliceFacts['spans'][number] & { instance: string })[];
}

const SAFE_FILE = /^(?:[\w%][\w%.+=-]*\/)*[\w%][\w%.+-]*$/;
const aTotal = integerIn(0, Number.MAX_SAFE_INTEGER);
const aUnit = oneOf(['ns', 'ticks']);
const orNull = nullable(aString);

export const aCpu: Check<number> = integerIn(0, MAX_CPU_COUNT - 1);

export const aTime: Check<bigint> = (name, value) =>
  BigInt.asIntN(64, BigInt(matching('a whole number, as a string', /^-?\d{1,19}$/)(name, value)));

export function requireVersion(found: unknown, known: number): void {
  if (found === known) return;
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `it has the format version ${found}; use a later ringmill`,
  );
}

/** Words whatever `read` finds wrong as a fault of the file. */
export function readingFile<Value>(path: string, read: () => Value): Value {
  try {
    return read();
  } catch (cause) {
    if (systemErrorCode(cause)) throw unreadable(path, cause);
    const code =
      cause instanceof RingmillError && cause.code !== 'INVALID_ARGUMENT'
        ? cause.code
        : 'DAMAGED_INPUT';
    throw new RingmillError(code, `cannot read ${path}: ${(cause as Error).message}`, { cause });
  }
}

function captureIn(given: Record<string, unknown>): ManifestCapture {
  const list = (name: string): Record<string, unknown>[] => arrayOf(anObject)(name, given[name]);
  return {
    kind: aString('kind', given.kind),
    kernel: orNull('kernel', given.kernel),
    isBigEndian: given.byteOrder === 'big',
    longBytes: oneOf([4, 8])('longBytes', given.longBytes),
    cpuCount: integerIn(0, MAX_CPU_COUNT)('cpuCount', given.cpuCount),
    instances: list('instances').map(({ name, clock, clockUnit, pageBytes }) => ({
      name: aString('name', name),
      clock: orNull('clock', clock),
      clockUnit: aUnit('clockUnit', clockUnit),
      pageBytes: aTotal('pageBytes', pageBytes),
    })),
    spans: list('cpus').map(({ instance, cpu, firstTime, lastTime, eventCount }) => ({
      instance: aString('instance', instance),
      cpu: aCpu('cpu', cpu),
      first: aTime('firstTime', firstTime),
      last: aTime('lastTime', lastTime),
      eventCount: aTotal('eventCount', eventCount),
    })),
    damage: list('damage').map(({ reason, instance, cpu, fileOffset }) => ({
      reason: aString('reason', reason),
      instance: orNull('instance', instance),
      cpu: nullable(aTotal)('cpu', cpu),
      fileOffset: nullable(aTotal)('fileOffset', fileOffset),
    })),
  };
}

export function readFolderManifest(path: string): FolderManifest {
  return readingFile(path, () => {
    const given = anObject('it', JSON.parse(readFileSync(path, 'utf8')));
    const { tableFormat } = given;
    requireVersion(given.formatVersion, 1);
    if (tableFormat !== 'parquet' && tableFormat !== 'arrow') {
      const message = `${tableFormat} keeps no types; write the tables as parquet or arrow`;
      throw new RingmillError('UNSUPPORTED_INPUT', message);
    }
    const origins = optional(arrayOf(anObject))('origins', given.origins)?.map((origin) => ({
      label: aString('label', origin.label),
      instance: aString('instance', origin.instance),
      prefix: matching('a safe path', /^(?:[\w%][\w%.+-]*\/)*$/)('prefix', origin.prefix),
      clockUnit: aUnit('clockUnit', origin.clockUnit),
    }));
    return {
      tableFormat,
      files: arrayOf(matching('a path within the folder', SAFE_FILE))('files', given.files),
      tables: arrayOf(anObject)('tables', given.tables).map(({ name, rowCount }) => ({
        name: aString('name', name),
        rowCount: aTotal('rowCount', rowCount),
      })),
      damageCount: aTotal('damageCount', given.damageCount),
      warnings: arrayOf(aString)('warnings', given.warnings),
      origins,
      capture: origins ? undefined : captureIn(given),
    };
  });
}
