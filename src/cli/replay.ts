import { counted } from '../base/text.js';
import type { Replay } from '../commands/replay/replay.js';
import { TABLE_FORMATS, type TableFormat } from '../output/encoded-batch.js';
import { printAll } from '../output/result-writer.js';
import { type Command, Option } from './commander.js';
import { reportDiagnostics, tell } from './exit.js';
import { HTML_FLAG, requireFreeFiles, writePageIfAsked } from './page-flags.js';
import { readRecipeFile } from './recipe-file.js';
import { addReplayFlags } from './replay-flags.js';
import { CAPTURE_HELP, type RunFlags, withCapture } from './run.js';
import { copySymbols } from './symbols-copy.js';

interface ReplayFlags extends RunFlags {
  output?: string;
  format: TableFormat;
  overwrite?: boolean;
  json?: boolean;
  portable?: boolean;
  html?: string;
}

async function* asJson({ histograms }: Replay): AsyncGenerator<string | Uint8Array> {
  yield '[';
  for (const [index, histogram] of histograms.entries()) {
    if (index > 0) yield ',';
    yield* histogram.encode('json');
  }
  yield ']\n';
}

export function addReplayCommand(program: Command): void {
  const command = program
    .command('replay')
    .description('run a recipe of tracefs commands on a capture, and print what its cat lines name')
    .argument('<capture>', CAPTURE_HELP)
    .argument('<recipe>', 'a file of echo and cat lines; - for standard input')
    .option('--json', 'print just the histograms, as JSON')
    .option('--portable', 'fail, and name each line, if a live Linux 6.12 would refuse any')
    .option('-o, --output <dir>', 'also write the events that get through, as tables')
    .addOption(
      new Option('--format <name>', 'of the tables').choices(TABLE_FORMATS).default('parquet'),
    )
    .option(...HTML_FLAG)
    .option('--overwrite', 'replace an earlier result of ringmill');
  const chosen = addReplayFlags(command);
  command.action(async (path: string, recipePath: string, flags: ReplayFlags) => {
    if (path === '-' && recipePath === '-') command.error('error: only one input can be -');
    const { output, format, overwrite } = flags;
    const recipe = readRecipeFile(recipePath);
    const { arch, ...rows } = chosen();
    await requireFreeFiles([flags.html], overwrite);
    if (output !== undefined && rows.kallsyms !== undefined) {
      rows.kallsyms = await copySymbols(rows.kallsyms);
    }
    await withCapture(path, flags, async (capture, runOptions) => {
      const options = { ...runOptions, ...rows };
      const { portable } = flags;
      const run = (): Promise<Replay> => capture.replay(recipe, { ...options, arch, portable });
      // A recipe that is not portable must leave no tables.
      const checked = portable ? await run() : null;
      // Tables go before the text: a reader that closes the pipe early ends the process.
      const written =
        output === undefined
          ? null
          : await capture.convert(output, { ...options, recipe, format, overwrite });
      const replay = checked ?? (await run());
      await writePageIfAsked(capture, path, flags, options, { histograms: replay.histograms });
      await printAll(flags.json ? asJson(replay) : replay.text());
      const warnings = [...new Set([...replay.warnings, ...(written?.warnings ?? [])])];
      reportDiagnostics({ warnings, damageCount: replay.damageCount });
      if (written) tell(`wrote ${counted(written.tables.length, 'table')} to ${output}`);
    });
  });
}
