// What `hist` and `replay` share.
import type { ReplayOptions } from '../commands/replay/replay.js';
import { type Command, Option } from './commander.js';
import { REPORT_HELP } from './enrich-flags.js';
import { addRunFlags } from './run.js';
import { addRowFlags } from './selection-flags.js';

const ARCHITECTURES: ReplayOptions['arch'][] = ['x86-64', 'i386', 'arm64', 'arm'];

/** `subject` says what the architecture decides. */
export function archOption(subject: string): InstanceType<typeof Option> {
  const help = `${subject} (default: what the capture shows)`;
  return new Option('--arch <name>', help).choices(ARCHITECTURES.map(String));
}

/** Returns a function that gives the options, once the command line is parsed. */
export function addReplayFlags(command: Command): () => ReplayOptions {
  command.addOption(archOption('whose system calls .syscall names'));
  command.option('--kallsyms <file>', REPORT_HELP.kallsyms);
  const rows = addRowFlags(command);
  addRunFlags(command);
  return () => {
    const { arch, kallsyms } = command.opts<ReplayOptions>();
    return { ...rows(), arch, kallsyms };
  };
}
