// The `analyze` command. The analyses load only when that command runs.

import { existsSync } from 'node:fs';
import { misuse } from '../base/error.js';
import { toJson } from '../base/package.js';
import { counted } from '../base/text.js';
import type { SpanOptions } from '../commands/analyze/census.js';
import type { AnalysisResult } from '../commands/analyze/result.js';
import type { AnalyzeOptions } from '../index.js';
import { aligned } from './aligned.js';
import { type Command, Option } from './commander.js';
import { reportDiagnostics } from './exit.js';
import { addSpanFlags, HTML_FLAG, requireFreeFiles, writePageIfAsked } from './page-flags.js';
import { archOption } from './replay-flags.js';
import { addResultFlags, presenterFor, type ResultFlags } from './result-flags.js';
import { addRunFlags, CAPTURE_HELP, parseCount, type RunFlags, withCapture } from './run.js';
import { STANDARD_OUTPUT } from './standard-output.js';

const FORMATS = ['table', 'json', 'csv', 'jsonl', 'arrow', 'parquet'] as const;

interface AnalyzeFlags
  extends RunFlags,
    ResultFlags<(typeof FORMATS)[number]>,
    Pick<AnalyzeOptions, 'by' | 'arch' | 'traceEvents' | 'foldedStacks'> {
  table?: string;
  limit: number;
  html?: string;
}

async function listOffers(
  path: string | undefined,
  flags: AnalyzeFlags,
  span: SpanOptions,
): Promise<void> {
  const { DEFINITIONS, offerOf } = await import('../commands/analyze/catalog.js');
  if (DEFINITIONS.some(({ name }) => name === path) && !existsSync(String(path))) {
    throw misuse(`name a capture too: ringmill analyze ${path} trace.dat`);
  }
  const { format = 'table', html, traceEvents, foldedStacks } = flags;
  const output = flags.output === STANDARD_OUTPUT ? undefined : flags.output;
  if (
    (output ?? html ?? traceEvents ?? foldedStacks) !== undefined ||
    (format !== 'table' && format !== 'json')
  ) {
    throw misuse('name an analysis and a capture, such as: ringmill analyze cpu trace.dat');
  }
  const offers =
    path === undefined
      ? DEFINITIONS.map((definition) => offerOf(definition, []))
      : await withCapture(path, flags, (capture, options) =>
          capture.analyses({ ...options, ...span }),
        );
  if (format === 'json') {
    process.stdout.write(toJson(offers));
  } else if (path === undefined) {
    process.stdout.write(
      aligned([['analysis', 'shows'], ...offers.map(({ name, help }) => [name, help])]),
    );
  } else {
    const rows = offers.map(({ name, help, missingEvents }) => [
      name,
      missingEvents.length > 0 ? 'no' : 'yes',
      help,
    ]);
    const remedies = offers
      .filter(({ missingEvents }) => missingEvents.length > 0)
      .map(({ name, recordCommand }) => [name, recordCommand]);
    const others = remedies.length > 0 ? `\n${aligned([['for', 'record with'], ...remedies])}` : '';
    process.stdout.write(aligned([['analysis', 'can run', 'shows'], ...rows]) + others);
  }
}

function alignedTables(result: AnalysisResult, { table, limit }: AnalyzeFlags): string {
  const all = result.chooseTables(table);
  const filled = all.filter(({ rows }) => rows.length > 0);
  const texts = (filled.length > 0 ? filled : all.slice(0, 1)).map(
    ({ name, title, columns, rows, isHistogram }) => {
      const shown = isHistogram || limit === 0 ? rows : rows.slice(0, limit);
      const cells = shown.map((row) => columns.map((column) => result.showCell(row, column)));
      const leftCount = rows.length - shown.length;
      const more =
        leftCount > 0 ? `and ${counted(leftCount, 'more row')}; --limit 0 shows all\n` : '';
      return `${title} (${name})\n${aligned([columns.map((column) => column.name), ...cells])}${more}`;
    },
  );
  return texts.join('\n');
}

async function runAnalysis(
  name: string,
  path: string,
  flags: AnalyzeFlags,
  span: SpanOptions,
): Promise<void> {
  const { html, table, by, arch, traceEvents, foldedStacks, overwrite = false } = flags;
  (await import('../commands/analyze/catalog.js')).findDefinition(name);
  const { format, present } = await presenterFor(flags, FORMATS);
  await requireFreeFiles([html, traceEvents, foldedStacks], overwrite);
  await withCapture(path, flags, async (capture, runOptions) => {
    const options = { ...runOptions, ...span };
    const wishes = { by, arch, traceEvents, foldedStacks, overwrite };
    const result = (await capture.analyze(name, { ...options, ...wishes })) as AnalysisResult;
    const content =
      format === 'table'
        ? result.textContent(alignedTables(result, flags))
        : result.contentOf(format, table);
    // Files go first: a reader that closes the pipe early ends the process.
    await writePageIfAsked(capture, path, flags, options, { analyses: [result] });
    await present(content);
    reportDiagnostics({ warnings: [...result.warnings], damageCount: result.damageCount });
  });
}

export function addAnalyzeCommand(program: Command): void {
  const command = program
    .command('analyze')
    .description('run a ready-made analysis; with no name, list those that the capture can feed')
    .argument('[name]', 'such as cpu, wakeup or syscalls')
    .argument('[capture]', CAPTURE_HELP);
  addResultFlags(command, FORMATS)
    .option(
      '--table <name>',
      'just this table (default: all, or the first for csv, jsonl, arrow and parquet)',
    )
    .option('--limit <n>', 'rows of each aligned table; 0 for all', parseCount, 20)
    .addOption(
      new Option('--by <key>', 'a row for each task, or for each name').choices(['pid', 'name']),
    )
    .addOption(archOption('whose system calls they are'))
    .option(...HTML_FLAG)
    .option('--trace-events <file>', 'also write its intervals and counters as JSON for Perfetto')
    .option('--folded-stacks <file>', 'also write its stacks as folded lines');
  const span = addSpanFlags(command);
  addRunFlags(command).action(
    async (name: string | undefined, path: string | undefined, flags: AnalyzeFlags) => {
      if (name !== undefined && path !== undefined) await runAnalysis(name, path, flags, span());
      else await listOffers(name, flags, span());
    },
  );
}
