// For a latency tracer, trace-cmd stores the kernel's text instead of pages.
import { Codec } from '../../base/addon-types.js';
import { damagedInput } from '../../base/error.js';
import { counted } from '../../base/text.js';
import { type CaptureData, damageSite, type KnownFormats } from '../capture.js';
import { type SpoolContext, spoolAnything } from '../spool.js';
import { loadBytes } from '../stored-bytes.js';
import { listChunks } from './chunks.js';
import type { Preamble, TraceDat } from './metadata.js';

export interface TextEntry {
  /** Of the instance. */
  readonly name: string;
  readonly clock: string | null;
  readonly codec: Codec;
  readonly offset: number;
  readonly sizeBytes: number;
}

export interface TraceDatWithText extends TraceDat {
  readonly texts: readonly TextEntry[];
}

const CUT_SHORT = "the latency tracer's text is cut short or damaged";

/** The text is compressed in chunks, as a CPU's pages are. */
function* unpackChunks(
  preamble: Preamble,
  { layout }: TraceDat,
  { codec, offset }: TextEntry,
): Generator<Uint8Array> {
  const { fd, sizeBytes: fileBytes } = preamble.file;
  const { chunks, chunkCount } = listChunks(preamble, layout, offset, fileBytes);
  for (let at = 0; at < chunks.length; at += 3) {
    const [chunkOffset, storedBytes, plainBytes] = chunks.subarray(at, at + 3);
    const stored = { fd, offset: chunkOffset, storedBytes, plainBytes, codec };
    yield loadBytes(stored, "the latency tracer's text");
  }
  if (chunks.length < chunkCount * 3) throw damagedInput(CUT_SHORT);
}

export async function readLatencyText(
  preamble: Preamble,
  dat: TraceDatWithText,
  context: SpoolContext,
  formats: KnownFormats | undefined,
): Promise<CaptureData> {
  const { file } = preamble;
  const [entry, ...others] = dat.texts;
  const { offset, codec } = entry;
  const sizeBytes = Math.min(entry.sizeBytes, file.sizeBytes - offset);
  const isPlain = codec === Codec.none;
  const text = isPlain
    ? { fd: file.fd, offset, sizeBytes }
    : { ...(await spoolAnything(unpackChunks(preamble, dat, entry), context)), offset: 0 };
  const { readText } = await import('../text/read.js');
  const data = await readText(text, { ...context, name: `the text in ${context.name}` }, formats);
  const cut = isPlain && sizeBytes < entry.sizeBytes ? [damageSite(CUT_SHORT)] : [];
  const unread = `the text of ${counted(others.length, 'more instance')} is not read`;
  return {
    ...data,
    kind: `${data.kind}, in ${dat.kind}`,
    kernel: dat.options.kernel,
    cpuCount: Math.max(data.cpuCount, dat.options.cpuCount),
    instances: data.instances.map((instance) => ({
      ...instance,
      name: instance.name || entry.name,
      clock: entry.clock ?? dat.options.clock,
    })),
    damage: [...dat.damage, ...cut, ...data.damage],
    warnings: others.length > 0 ? [...data.warnings, unread] : data.warnings,
  };
}
