// The metadata file: JSON, with a version.

import { readFileSync, statSync } from 'node:fs';
import { RingmillError, systemErrorText } from '../../base/error.js';
import { toJson } from '../../base/package.js';
import { decodeText } from '../../base/text.js';
import { objectWith } from '../../base/validate.js';
import { checkModules, mergeMetadata } from './check.js';
import type { Metadata } from './model.js';

const FORMAT = 'ringmill-metadata';
const VERSION = 1;
const MAX_FILE_BYTES = 16 << 20;

function readJson(path: string): unknown {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    if (stats.size > MAX_FILE_BYTES) throw new Error('it is larger than 16 MiB');
    return JSON.parse(decodeText(readFileSync(path)));
  } catch (cause) {
    const why =
      cause instanceof SyntaxError
        ? `it is not JSON (${cause.message.replace(/\s+/g, ' ')})`
        : systemErrorText(cause);
    throw new RingmillError('UNREADABLE_INPUT', `cannot read the metadata ${path}: ${why}`, {
      cause,
    });
  }
}

function naming(what: string, check: () => Metadata): Metadata {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof RingmillError)) throw error;
    throw new RingmillError(error.code, `${what}: ${error.message}`);
  }
}

function parseMetadata(json: unknown): Metadata {
  const { format, version } = Object(json) as Record<string, unknown>;
  if (format !== FORMAT) {
    throw new RingmillError('UNSUPPORTED_INPUT', `its "format" is not "${FORMAT}"`);
  }
  if (version !== VERSION) {
    const message = `its version is ${JSON.stringify(version)}, and this ringmill reads ${VERSION}`;
    throw new RingmillError('UNSUPPORTED_INPUT', message);
  }
  return checkModules(objectWith(['format', 'version', 'modules'])('the file', json).modules);
}

export function readMetadata(paths: readonly string[]): Metadata {
  const parts = paths.map((path) => {
    const json = readJson(path);
    return naming(`the metadata ${path}`, () => parseMetadata(json));
  });
  return naming(`cannot merge ${paths.join(', ')}`, () => mergeMetadata(parts));
}

export function encodeMetadata(modules: Metadata): string {
  return toJson({ format: FORMAT, version: VERSION, modules });
}
