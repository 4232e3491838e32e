// What `hist` and `replay` share.
import { once } from 'node:events';
import { printable } from '../base/text.js';
import type { ReplayOptions } from '../commands/replay/replay.js';
import { type Command, Option } from './commander.js';
import { REPORT_HELP } from './enrich-flags.js';
import { addRunFlags } from './run.js';
import { addRowFlags } from './selection-flags.js';

const ARCHITECTURES: ReplayOptions['arch'][] = ['x86-64', 'i386', 'arm64', 'arm'];

/** Returns a function that gives the options, once the command line is parsed. */
export function addReplayFlags(command: Command): () => ReplayOptions {
  const help = 'whose system calls .syscall names (default: what the capture shows)';
  command.addOption(new Option('--arch <name>', help).choices(ARCHITECTURES.map(String)));
  command.option('--kallsyms <file>', REPORT_HELP.kallsyms);
  const rows = addRowFlags(command);
  addRunFlags(command);
  return () => {
    const { arch, kallsyms } = command.opts<ReplayOptions>();
    return { ...rows(), arch, kallsyms };
  };
}

/** Each piece ends with a whole character. A terminal gets no control codes from a capture. */
export async function printAll(pieces: AsyncIterable<string | Uint8Array>): Promise<void> {
  const { stdout } = process;
  for await (const piece of pieces) {
    const shown = stdout.isTTY ? printable(Buffer.from(piece).toString()) : piece;
    if (!stdout.write(shown)) await once(stdout, 'drain');
  }
}
