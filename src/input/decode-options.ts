import { invalidArgument } from '../base/error.js';
import type { Metadata } from '../format/metadata/model.js';
import type { CaptureData } from './capture.js';

/** What a capture cannot say about itself. */
export interface DecodeOptions {
  /** Paths of metadata files. They turn raw markers and SVEN modules' events into typed ones. */
  metadata?: readonly string[];
  /** Of the clock of a SVEN or Data Streams file. It wins over the file's own. */
  tickRateHz?: number;
  /** The layout of a SVEN file's tags. Default: what its events show. */
  svenTags?: 'current' | 'old';
}

/** With the files read. */
export interface Decoding extends Omit<DecodeOptions, 'metadata'> {
  readonly modules?: Metadata;
}

export const DECODE_KEYS = ['metadata', 'tickRateHz', 'svenTags'] as const;

const FASTEST_HZ = 1e12;

function checkTickRate(hertz: number): void {
  if (Number.isInteger(hertz) && hertz >= 1 && hertz <= FASTEST_HZ) return;
  throw invalidArgument('the tick rate', 'a whole number of hertz from 1 to 10^12', hertz);
}

/** Such as `781kHz` or `1.5mhz`; hertz if it has no unit. */
export function parseTickRate(text: string): number {
  const [, digits, prefix] = /^(\d+(?:\.\d+)?) ?(?:([kmg]?)hz)?$/i.exec(text) ?? [];
  if (digits === undefined) throw invalidArgument('the tick rate', 'such as 781kHz or 1MHz', text);
  const hertz = Number(`${digits}e${3 * ' kmg'.indexOf(prefix?.toLowerCase() || ' ')}`);
  checkTickRate(hertz);
  return hertz;
}

export async function decodingOf(options: DecodeOptions): Promise<Decoding> {
  const { metadata = [], tickRateHz, svenTags } = options;
  if (tickRateHz !== undefined) checkTickRate(tickRateHz);
  if (svenTags !== undefined && svenTags !== 'current' && svenTags !== 'old') {
    throw invalidArgument('svenTags', 'current or old', svenTags);
  }
  if (!Array.isArray(metadata) || !metadata.every((path) => typeof path === 'string')) {
    throw invalidArgument('metadata', 'an array of paths', metadata);
  }
  if (metadata.length === 0) return { tickRateHz, svenTags };
  const { readMetadata } = await import('../format/metadata/file.js');
  return { tickRateHz, svenTags, modules: readMetadata(metadata) };
}

export const isSvenCapture = ({ kind }: CaptureData): boolean => kind.startsWith('SVEN ');

export const takesTickRate = (data: CaptureData): boolean =>
  isSvenCapture(data) || data.kind.startsWith('Data Streams ');

/** An option that does nothing must not seem to have worked. */
export function describeUnused(
  { tickRateHz, svenTags }: DecodeOptions,
  data: CaptureData,
): string[] {
  const warnings: string[] = [];
  if (tickRateHz !== undefined && !takesTickRate(data)) {
    warnings.push('a tick rate applies only to SVEN and Data Streams files');
  }
  if (svenTags !== undefined && !isSvenCapture(data)) {
    warnings.push('a layout of tags applies only to SVEN files');
  }
  return warnings;
}
