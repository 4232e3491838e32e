import { counted } from '../base/text.js';
import { type Recording, type RecordOptions, record } from '../index.js';
import type { Command } from './commander.js';
import { addEnrichFlags } from './enrich-flags.js';
import { addLiveFlags } from './live-flags.js';
import { reportEnding, tellIfKept, withLiveOptions } from './live-run.js';
import { addOutputFlags, addWindowFlags, type OutputFlags, tellStopTime } from './output-flags.js';
import { addWorkFlags, type RunFlags } from './run.js';
import { parseRotation } from './units.js';

type Rotation = Pick<RecordOptions, 'rotateMs' | 'rotateBytes'>;

interface RecordFlags extends OutputFlags, RunFlags {
  rotate?: Rotation;
}

export function addRecordCommand(program: Command): void {
  const command = program
    .command('record')
    .description('record the running kernel into tables or a trace.dat');
  addOutputFlags(command).option(
    '--rotate <time or size>',
    'close a part every so often, such as 10s or 64M',
    (text, earlier?: Rotation): Rotation => ({ ...earlier, ...parseRotation(text) }),
  );
  const live = addLiveFlags(command);
  const window = addWindowFlags(command);
  const enrichment = addEnrichFlags(command);
  addWorkFlags(command).action(async (words: string[], flags: RecordFlags) => {
    const { output, format, overwrite, threads, strict, rotate } = flags;
    const chosen = { ...window(), ...enrichment(), ...rotate, format, overwrite, threads, strict };
    const recording = await withLiveOptions(live(words), (options) =>
      record(output, { ...options, ...chosen }),
    ).catch(
      tellIfKept((kept: Recording) => {
        tellStopTime(kept);
        reportEnding(kept, 'kept');
      }),
    );
    const parts = rotate ? ` in ${counted(recording.paths.length, 'part')}` : '';
    tellStopTime(recording);
    reportEnding(recording, 'wrote', `${parts} to ${output}`);
  });
}
