import { extract, type Summary } from '../index.js';
import type { Command } from './commander.js';
import { addEnrichFlags } from './enrich-flags.js';
import { reportDiagnostics } from './exit.js';
import { addTracefsFlag } from './live-flags.js';
import { tellIfKept, withKeepingStop } from './live-run.js';
import { addOutputFlags, type OutputFlags, outputOptionsOf, tellWritten } from './output-flags.js';
import { addMetadataFlag } from './run.js';

interface ExtractFlags extends OutputFlags {
  instance?: string;
  snapshot?: boolean;
  metadata?: string[];
  tracefs?: string;
}

export function addExtractCommand(program: Command): void {
  const command = program
    .command('extract')
    .description('move what a buffer of the running kernel holds into tables or a trace.dat');
  addOutputFlags(command)
    .option('--instance <name>', 'take this instance, and not the top-level buffer')
    .option('--snapshot', "take the instance's snapshot, and not its buffer");
  const enrichment = addEnrichFlags(command);
  addTracefsFlag(addMetadataFlag(command)).action(async (flags: ExtractFlags) => {
    const { output, instance, snapshot, metadata, tracefs } = flags;
    const chosen = {
      ...enrichment(),
      ...outputOptionsOf(flags),
      instance,
      snapshot,
      metadata,
      tracefs,
    };
    const summary = await withKeepingStop((stopSignal) =>
      extract(output, { ...chosen, stopSignal }),
    ).catch(tellIfKept<Summary>(reportDiagnostics));
    reportDiagnostics(summary);
    tellWritten(summary, flags);
  });
}
