import { write } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { systemErrorCode } from '../base/error.js';
import { asBuffer, printable } from '../base/text.js';
import type { LiveCapture } from '../index.js';
import type { Command } from './commander.js';
import { addEnrichFlags, REPORT_HELP } from './enrich-flags.js';
import { reportDiagnostics } from './exit.js';
import { addLiveFlags, asksForLive } from './live-flags.js';
import { reportEnding, withLiveCapture } from './live-run.js';
import { addRunFlags, CAPTURE_HELP, type RunFlags, withCapture } from './run.js';
import { addSelectionFlags } from './selection-flags.js';

interface ReportFlags extends RunFlags {
  raw?: boolean;
  ns?: boolean;
}

/** Resolves once the chunk's memory is free again, or on a signal. `watchOutput` sees any error. */
function writeOut(chunk: Uint8Array, signal: AbortSignal | undefined): Promise<void> {
  const { stdout } = process;
  return new Promise((resolve) => {
    const done = (): void => {
      signal?.removeEventListener('abort', done);
      resolve();
    };
    signal?.addEventListener('abort', done);
    // A task's name or a marker could otherwise command the terminal.
    stdout.write(stdout.isTTY ? printable(asBuffer(chunk).toString()) : chunk, done);
  });
}

const FULL_PIPE_PAUSE_MS = 10;

/** A command makes the pipe that it shares a blocking one, and signals must get through meanwhile. */
async function writeOffThread(chunk: Uint8Array): Promise<void> {
  const { stdout } = process;
  const bytes = stdout.isTTY ? Buffer.from(printable(asBuffer(chunk).toString())) : chunk;
  for (let at = 0; at < bytes.length; ) {
    try {
      at += (await promisify(write)(stdout.fd, bytes, at, bytes.length - at)).bytesWritten;
    } catch (error) {
      if (systemErrorCode(error) !== 'EAGAIN') stdout.emit('error', error);
      await setTimeout(FULL_PIPE_PAUSE_MS);
    }
  }
}

async function writeAll<Value>(
  chunks: AsyncGenerator<Uint8Array, Value>,
  signal?: AbortSignal,
): Promise<Value> {
  for (;;) {
    const { done, value } = await chunks.next();
    if (done) return value;
    await writeOut(value, signal);
  }
}

function setUpForCapture(command: Command): void {
  command.argument('<capture>', CAPTURE_HELP);
  const enrichment = addEnrichFlags(command, REPORT_HELP);
  const selection = addSelectionFlags(command);
  addRunFlags(command).action(async (path: string, flags: ReportFlags) => {
    const { raw, ns: nanoseconds } = flags;
    const chosen = {
      ...selection(),
      ...enrichment(),
      raw,
      nanoseconds,
      reuse: true,
      onWarning() {},
    };
    const summary = await withCapture(path, flags, (capture, options) => {
      // A progress bar would land among the lines.
      const onProgress = process.stdout.isTTY ? undefined : options.onProgress;
      return writeAll(capture.report({ ...options, ...chosen, onProgress }), options.signal);
    });
    reportDiagnostics(summary);
  });
}

function setUpForKernel(command: Command): void {
  const chosen = addLiveFlags(command);
  command.action(async (words: string[], { raw, ns: nanoseconds }: ReportFlags) => {
    const print = async (live: LiveCapture): Promise<void> => {
      const writeChunk = words.length > 0 ? writeOffThread : writeOut;
      for await (const chunk of live.report({ raw, nanoseconds }))
        await writeChunk(chunk, undefined);
    };
    const [, summary] = await withLiveCapture(chosen(words), print, true);
    reportEnding(summary, 'printed');
  });
}

export function addReportCommand(program: Command): void {
  const command = program
    .command('report')
    .description("print a capture as the kernel's trace file does")
    .option('--live', 'follow the running kernel, with no capture; see report --live --help')
    .option('--raw', 'print the fields of each event, and not what its format says')
    .option('--ns', 'print times in nanoseconds');
  if (asksForLive()) setUpForKernel(command);
  else setUpForCapture(command);
}
