import type { Metadata } from '../format/metadata/model.js';
import type { CaptureData } from './capture.js';

/** What a capture cannot say about itself. */
export interface DecodeOptions {
  /** Paths of metadata files. They turn raw markers and SVEN modules' events into typed ones. */
  metadata?: readonly string[];
  /** The path of a capture or a copy of tracefs, with the formats that text or a perf.data file lacks. */
  formats?: string;
  /** Of the clock of a SVEN or Data Streams file. It wins over the file's own. */
  tickRateHz?: number;
  /** The layout of a SVEN file's tags. Default: what its events show. */
  svenTags?: 'current' | 'old';
}

/** With the files read. */
export interface Decoding extends Omit<DecodeOptions, 'metadata'> {
  readonly modules?: Metadata;
  /** The capture is opened to lend its formats to another. */
  readonly formatsOnly?: boolean;
  /** Of an indexed capture. Tests shrink it. */
  readonly blockBytes?: number;
}

export const DECODE_KEYS = ['metadata', 'formats', 'tickRateHz', 'svenTags'] as const;

export async function decodingOf(options: DecodeOptions): Promise<Decoding> {
  const { metadata = [], formats, tickRateHz, svenTags } = options;
  if (metadata.length === 0) return { formats, tickRateHz, svenTags };
  const { readMetadata } = await import('../format/metadata/file.js');
  return { formats, tickRateHz, svenTags, modules: readMetadata(metadata) };
}

export const isSvenCapture = ({ kind }: CaptureData): boolean => kind.startsWith('SVEN ');

export const takesTickRate = (data: CaptureData): boolean =>
  isSvenCapture(data) || data.kind.startsWith('Data Streams ');

/** An option that does nothing must not seem to have worked. */
export function describeUnused(
  { formats, tickRateHz, svenTags }: DecodeOptions,
  data: CaptureData,
): string[] {
  const warnings: string[] = [];
  if (formats !== undefined && !/^(?:perf\.data|ftrace text)/.test(data.kind)) {
    warnings.push('given formats apply only to text, and to a perf.data file that lacks its own');
  }
  if (tickRateHz !== undefined && !takesTickRate(data)) {
    warnings.push('a tick rate applies only to SVEN and Data Streams files');
  }
  if (svenTags !== undefined && !isSvenCapture(data)) {
    warnings.push('a layout of tags applies only to SVEN files');
  }
  return warnings;
}
