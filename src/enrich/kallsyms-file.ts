import { RingmillError, systemErrorText, throwIfAborted } from '../base/error.js';
import { aPath } from '../base/validate.js';
import { parseKallsyms } from '../format/symbols.js';
import { openStream } from '../input/file.js';
import { MAX_PART_BYTES } from '../input/stored-bytes.js';
import type { GivenSymbols } from './options.js';

/** Reads it as a stream, since /proc/kallsyms and pipes have no size. */
export async function readKallsymsFile(path: string, signal?: AbortSignal): Promise<Uint8Array> {
  aPath('kallsyms', path);
  const chunks: Buffer[] = [];
  let sizeBytes = 0;
  try {
    for await (const chunk of await openStream(path, signal)) {
      chunks.push(chunk as Buffer);
      sizeBytes += (chunk as Buffer).length;
      if (sizeBytes > MAX_PART_BYTES) throw new Error('it is too large to be a list of symbols');
    }
  } catch (error) {
    throwIfAborted(signal);
    throw new RingmillError('UNREADABLE_INPUT', `cannot read ${path}: ${systemErrorText(error)}`);
  }
  const text = Buffer.concat(chunks);
  if (parseKallsyms(text).symbolCount > 0) return text;
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `${path} gives no symbol an address; copy /proc/kallsyms as root on the machine that was traced`,
  );
}

export async function withKallsyms<Request extends GivenSymbols & { signal?: AbortSignal }>(
  request: Request,
): Promise<Request & GivenSymbols> {
  if (request.kallsyms === undefined || request.kallsymsText) return request;
  return { ...request, kallsymsText: await readKallsymsFile(request.kallsyms, request.signal) };
}
