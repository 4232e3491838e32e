import type { EnrichOptions } from '../enrich/options.js';
import type { Command } from './commander.js';

const TABLE_HELP: Record<keyof EnrichOptions, string> = {
  resolve: 'add <field>_text for symbols, flags and enums, and fill in missing task names',
  kallsyms: 'resolve, with the symbols in this copy of /proc/kallsyms',
  stacks: 'move each recorded stack to its event, as common_stacktrace',
};

export const REPORT_HELP: typeof TABLE_HELP = {
  resolve: 'fill in missing task names from scheduler events',
  kallsyms: 'name addresses by this copy of /proc/kallsyms',
  stacks: 'print a recorded stack exactly if its event is printed',
};

/** Returns a function that gives the options, once the command line is parsed. */
export function addEnrichFlags(command: Command, help = TABLE_HELP): () => EnrichOptions {
  command
    .option('--resolve', help.resolve)
    .option('--kallsyms <file>', help.kallsyms)
    .option('--stacks', help.stacks);
  return () => {
    const { resolve, kallsyms, stacks } = command.opts<EnrichOptions>();
    return { resolve, kallsyms, stacks };
  };
}
