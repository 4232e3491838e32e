import { existsSync, fstatSync, type Stats, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDamage, misuse, RingmillError, throwIfAborted } from '../base/error.js';
import { isUrl } from '../base/paths.js';
import type { Resources } from '../base/threads/limits.js';
import {
  type CaptureData,
  type DatasetMember,
  damageSite,
  type KnownFormats,
  requireRecords,
} from './capture.js';
import {
  type DecodeOptions,
  type Decoding,
  decodingOf,
  describeUnused,
  isSvenCapture,
} from './decode-options.js';
import { type OpenFile, OpenFiles, openStream, readAt, unreadable } from './file.js';
import type { PerfFiles } from './perf/folder.js';
import { SNIFFED_BYTES, sniff } from './sniff.js';
import { type SpoolContext, spool } from './spool.js';
import { loadBytes } from './stored-bytes.js';
import { DATASET_FILE, MANIFEST_FILE } from './tables/names.js';
import { readTraceDat } from './trace-dat/read.js';
import type { FileTree } from './tracefs/tree.js';

/** A path, `-` for standard input, or a stream of bytes. */
export type CaptureSource = string | AsyncIterable<Uint8Array>;

export interface OpenCapture {
  readonly data: CaptureData;
  readonly files: OpenFiles;
  /** Of a data set of several captures. `data` then has no instance. */
  readonly members?: readonly DatasetMember[];
}

interface Context extends SpoolContext {
  readonly decoding: Decoding;
}

const NO_CAPTURE: CaptureData = {
  kind: 'data set',
  kernel: null,
  isBigEndian: false,
  longBytes: 8,
  cpuCount: 0,
  events: [],
  taskNames: null,
  kallsyms: null,
  printkFormats: null,
  instances: [],
  damage: [],
  warnings: [],
};

const MAX_WRAPPER_COUNT = 3;
const STANDARD_INPUT = 0;

type Rewrite = (file: OpenFile, context: Context) => Promise<CaptureData>;

/** For the kinds that hold no ring-buffer pages. */
const REWRITERS: Record<'SVEN' | 'Data Streams', Rewrite> = {
  SVEN: async (file, context) =>
    (await import('./sven/read.js')).readSven(file, context, context.decoding),
  'Data Streams': async (file, context) =>
    (await import('./data-streams/read.js')).readDataStream(file, context, context.decoding),
};

/** Of another capture, which is closed again. A copy of tracefs need have no pages. */
async function readGivenFormats({
  decoding,
  signal,
  files,
}: Context): Promise<KnownFormats | undefined> {
  if (decoding.formats === undefined) return undefined;
  const opened = await openDecoded(decoding.formats, { formatsOnly: true }, signal);
  opened.files.closeAll();
  files.inputIds.push(...opened.files.inputIds);
  const { events, longBytes, kind } = opened.data;
  if (/^(?:trace\.dat|perf\.data|tracefs)/.test(kind) && !kind.includes('text'))
    return { events, longBytes };
  throw misuse(
    `${decoding.formats} (${kind}) does not have the kernel's own formats; give a trace.dat, a perf.data or a copy of tracefs`,
  );
}

async function readPerf(files: PerfFiles, context: Context): Promise<CaptureData> {
  return (await import('./perf/read.js')).readPerf(files, context, await readGivenFormats(context));
}

async function readTree(tree: FileTree, context: Context): Promise<CaptureData> {
  const perfFiles = (await import('./perf/folder.js')).findPerfFiles(tree);
  if (perfFiles) return readPerf(perfFiles, context);
  const { readTracefsCopy, readTracefsFormats } = await import('./tracefs/read.js');
  if (!context.decoding.formatsOnly) return readTracefsCopy(tree);
  return { ...NO_CAPTURE, kind: 'tracefs', ...readTracefsFormats(tree) };
}

async function readStream(
  pieces: AsyncIterable<Uint8Array>,
  context: Context,
  wrapperCount = 0,
): Promise<CaptureData> {
  return readFile(await spool(pieces, context), context, wrapperCount);
}

async function readFile(file: OpenFile, context: Context, wrapperCount = 0): Promise<CaptureData> {
  const kind = sniff(readAt(file.fd, 0, SNIFFED_BYTES), context.name);
  if (kind === 'trace.dat') return readTraceDat(file, context, () => readGivenFormats(context));
  if (kind === 'perf.data') return readPerf({ main: { ...file, offset: 0 }, parts: null }, context);
  if (kind === 'Perfetto') return (await import('./perfetto/read.js')).readPerfetto(file, context);
  if (kind === 'text') {
    const { readText } = await import('./text/read.js');
    return readText({ ...file, offset: 0 }, context, await readGivenFormats(context));
  }
  if (kind === 'tar') {
    const { openTar } = await import('./tracefs/tar.js');
    return readTree(await openTar(file, context.signal, context.files), context);
  }
  if (kind !== 'gzip' && kind !== 'zstd' && kind !== 'zip') {
    const data = await REWRITERS[kind](file, context);
    context.files.close(file.fd);
    return data;
  }
  if (wrapperCount === MAX_WRAPPER_COUNT) {
    throw new RingmillError(
      'UNSUPPORTED_INPUT',
      `${context.name} is compressed too many times over`,
    );
  }
  if (kind === 'zip') {
    const inside = await (await import('./zip.js')).unzip(file, context);
    const data = await ('fd' in inside
      ? readFile(inside, context, wrapperCount + 1)
      : readTree(inside, context));
    return { ...data, kind: `${data.kind}, in zip` };
  }
  const { gunzip, unzstd } = await import('./unwrap.js');
  const data = await readStream(
    (kind === 'gzip' ? gunzip : unzstd)(file),
    context,
    wrapperCount + 1,
  );
  context.files.close(file.fd);
  return { ...data, kind: `${data.kind}, in ${kind}` };
}

async function readPath(path: string, context: Context): Promise<CaptureData | DatasetMember[]> {
  const [, root = path, member] = /^(.*)\/capture=([^/]+)\/?$/.exec(path) ?? [];
  const marks = member === undefined ? [MANIFEST_FILE, DATASET_FILE] : [DATASET_FILE];
  if (path !== '-' && marks.some((name) => existsSync(join(root, name)))) {
    return (await import('./tables/folder.js')).openTableFolder(root, member, context);
  }
  let stats: Stats;
  try {
    stats = path === '-' ? fstatSync(STANDARD_INPUT) : statSync(path);
  } catch (error) {
    if (!isUrl(path)) throw unreadable(context.name, error);
    const remedy = 'fetch it first, or pipe it in and name the capture -';
    throw new RingmillError('UNREADABLE_INPUT', `cannot read the URL ${path}; ${remedy}`);
  }
  if (path === '-') {
    context.files.noteInput(STANDARD_INPUT);
    if (stats.isFile()) return readFile({ fd: STANDARD_INPUT, sizeBytes: stats.size }, context);
    if (!process.stdin.isTTY) return readStream(process.stdin, context);
    throw misuse('standard input is a terminal; pipe a capture in');
  }
  if (stats.isFile()) return readFile(context.files.open(path), context);
  if (!stats.isDirectory()) {
    const stream = await openStream(path).catch((error) => {
      throw unreadable(context.name, error);
    });
    return readStream(stream, context).finally(() => stream.destroy());
  }
  const { openFolder } = await import('./tracefs/tree.js');
  return readTree(openFolder(path, context.files), context);
}

/** Events can be read without their tasks' names. */
function withReadableTaskNames(data: CaptureData): CaptureData {
  try {
    if (data.taskNames) loadBytes(data.taskNames, 'the list of task names');
    return data;
  } catch (error) {
    if (!isDamage(error)) throw error;
    return { ...data, taskNames: null, damage: [...data.damage, damageSite(error.message)] };
  }
}

async function withMetadata(data: CaptureData, { modules }: Decoding): Promise<CaptureData> {
  if (!modules || isSvenCapture(data)) return data;
  requireRecords(data, 'decoding markers by their metadata');
  return (await import('./markers.js')).withDeclaredMarkers(data, modules);
}

/** As `openCapture`, for metadata that has been read already. */
export async function openDecoded(
  source: CaptureSource,
  decoding: Decoding,
  signal?: AbortSignal,
  resources: Resources = {},
): Promise<OpenCapture> {
  throwIfAborted(signal);
  const isPath = typeof source === 'string';
  const name = isPath ? source.replace(/^-$/, 'standard input') : 'the stream';
  const context: Context = {
    name,
    files: new OpenFiles(),
    damage: [],
    signal,
    resources,
    decoding,
    blockBytes: decoding.blockBytes,
  };
  try {
    // A file's stream says where it reads from.
    const { path } = source as { path?: unknown };
    if (typeof path === 'string') context.files.noteInput(path);
    const read = await (isPath ? readPath(source, context) : readStream(source, context));
    if (Array.isArray(read)) return { data: NO_CAPTURE, files: context.files, members: read };
    const data = await withMetadata(read, decoding);
    const damage = [...context.damage, ...data.damage];
    const { files } = context;
    return { data: withReadableTaskNames({ ...data, damage, inputIds: files.inputIds }), files };
  } catch (error) {
    context.files.closeAll();
    if (!isDamage(error)) throw error;
    const causes = [...context.damage.map(({ reason }) => reason), error.message];
    throw new RingmillError(error.code, `cannot open ${name}: ${causes.join('; ')}`);
  }
}

/** Reads the headers, and the jobs read the pages later. Text is surveyed now, with `resources`. */
export async function openCapture(
  source: CaptureSource,
  signal?: AbortSignal,
  resources?: Resources,
  options: DecodeOptions = {},
): Promise<OpenCapture> {
  const { data, files, members } = await openDecoded(
    source,
    await decodingOf(options),
    signal,
    resources,
  );
  for (const path of options.metadata ?? []) files.noteInput(path);
  const warnings = [...data.warnings, ...describeUnused(options, data)];
  const path = typeof source === 'string' && source !== '-' ? source : undefined;
  return { data: { ...data, path, warnings }, files, members };
}
