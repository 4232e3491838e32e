import { existsSync, fstatSync } from 'node:fs';
import { CONVERT_KEYS } from '../api/capture.js';
import { checkOptions } from '../api/options.js';
import { counted } from '../base/text.js';
import type { CaptureOutputOptions } from '../commands/convert/convert.js';
import type { WindowOptions } from '../commands/cut/flight-recorder.js';
import type { NamedCapture } from '../commands/dataset/names.js';
import { type ConvertOptions, convertDataset } from '../index.js';
import { isTraceDatPath } from '../output/trace-dat/name.js';
import type { Command } from './commander.js';
import { addEnrichFlags } from './enrich-flags.js';
import { ExitStatus, reportDiagnostics, tell } from './exit.js';
import {
  addOutputFlags,
  addWindowFlags,
  type OutputFlags,
  outputOptionsOf,
  tellDone,
  tellStopTime,
  tellWritten,
} from './output-flags.js';
import {
  addRunFlags,
  CAPTURE_HELP,
  decodeOptionsOf,
  type RunFlags,
  withCapture,
  withReader,
  withRunOptions,
} from './run.js';
import { addSelectionFlags } from './selection-flags.js';
import { printWhole, STANDARD_OUTPUT, streamFormatOf } from './standard-output.js';

interface ConvertFlags extends RunFlags, OutputFlags<CaptureOutputOptions['format']> {
  dataset?: boolean;
  shard?: string;
}

/** `NAME=PATH`, unless a file is called just that. */
function parseCapture(text: string): string | NamedCapture {
  const [, name, path] = /^([^=/]+)=(.+)$/s.exec(text) ?? [];
  return name === undefined || existsSync(text) ? text : { name, path };
}

async function convertOne(
  path: string,
  flags: ConvertFlags,
  chosen: CaptureOutputOptions & WindowOptions,
): Promise<void> {
  // Text is surveyed as it is opened, and the workers would then wait for this to load.
  import('../commands/convert/convert.js').catch(() => {});
  const summary = await withCapture(path, flags, (capture, options) =>
    capture.convert(flags.output, { ...options, ...chosen }),
  );
  reportDiagnostics(summary);
  tellStopTime(summary);
  tellWritten(summary, flags);
}

async function streamOne(
  path: string,
  flags: ConvertFlags,
  chosen: CaptureOutputOptions,
): Promise<void> {
  const format = streamFormatOf(flags);
  checkOptions(chosen, CONVERT_KEYS);
  const { streamCapture } = await import('../commands/convert/stream.js');
  const summary = await withReader(path, flags, (reader, options) => {
    // A progress bar would land among the rows, or among what their reader prints.
    const onProgress = fstatSync(process.stdout.fd).isFile() ? options.onProgress : undefined;
    return streamCapture(reader, { ...options, ...chosen, onProgress, format, print: printWhole });
  });
  reportDiagnostics(summary);
  tellDone(`wrote ${counted(summary.rowCount, 'row')}`, 'standard output');
}

async function convertMany(
  paths: (string | NamedCapture)[],
  flags: ConvertFlags,
  chosen: ConvertOptions,
): Promise<void> {
  const captures = await withRunOptions(flags, (options) =>
    convertDataset(paths, flags.output, {
      ...options,
      ...chosen,
      ...decodeOptionsOf(flags),
      shard: flags.shard,
    }),
  );
  let [writtenCount, skippedCount, failedCount] = [0, 0, 0];
  for (const { path, warnings, damageCount, error, ...counts } of captures) {
    reportDiagnostics({ warnings: warnings.map((text) => `${path}: ${text}`), damageCount });
    if (error) tell(`ringmill: ${path}: ${error.message}`);
    writtenCount += counts.writtenPartCount;
    skippedCount += counts.skippedPartCount;
    failedCount += Number(error !== null);
  }
  if (failedCount > 0) process.exitCode = ExitStatus.failure;
  const notes = [
    skippedCount > 0 ? `skipped ${counted(skippedCount, 'finished part')}, ` : '',
    failedCount > 0 ? `gave up ${counted(failedCount, 'capture')}, ` : '',
  ];
  tellDone(`${notes.join('')}wrote ${counted(writtenCount, 'part')}`, flags.output);
}

export function addConvertCommand(program: Command): void {
  const command = program
    .command('convert')
    .description('write a table for each event in a capture, or a trace.dat, or a Perfetto trace')
    .argument('<capture...>', `${CAPTURE_HELP}; NAME=PATH names it in a data set`);
  addOutputFlags(command, true, true)
    .option('--dataset', 'write a Hive-partitioned data set, as for several captures')
    .option(
      '--shard <k/n>',
      'do share K (from 0) of N of a data set; auto reads Slurm or Kubernetes',
    );
  const selection = addSelectionFlags(command);
  const window = addWindowFlags(command);
  const enrichment = addEnrichFlags(command);
  addRunFlags(command).action((paths: string[], flags: ConvertFlags) => {
    const { format, dataset, shard } = flags;
    const chosen = { ...selection(), ...enrichment(), ...outputOptionsOf(flags) };
    const captures = paths.map(parseCapture);
    const isDataset =
      dataset || shard !== undefined || paths.length > 1 || captures[0] !== paths[0];
    if (flags.output === STANDARD_OUTPUT) {
      if (!isDataset) return streamOne(paths[0], flags, chosen);
      command.error(
        'error: standard output takes one table of one capture; a data set needs -o DIR',
      );
    }
    if (!isDataset) return convertOne(paths[0], flags, { ...chosen, ...window() });
    if (format === 'perfetto')
      return command.error('error: a Perfetto trace is written from one capture');
    if (isTraceDatPath(flags.output, format) || Object.values(window()).some(Boolean)) {
      command.error('error: a trace.dat, or a window around an event, is cut from one capture');
    }
    return convertMany(captures, flags, { ...chosen, format });
  });
}
