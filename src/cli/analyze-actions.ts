// What `analyze` does. The analyses load only when that command runs.
import { existsSync } from 'node:fs';
import { RingmillError } from '../base/error.js';
import { toJson } from '../base/package.js';
import { counted, printable } from '../base/text.js';
import type { SpanOptions } from '../commands/analyze/census.js';
import type { AnalysisResult } from '../commands/analyze/result.js';
import type { AnalyzeOptions } from '../index.js';
import { aligned } from './aligned.js';
import { reportDiagnostics } from './exit.js';
import { requireFreeFiles, writePageIfAsked } from './page-flags.js';
import { type RunFlags, withCapture } from './run.js';

export const FORMATS = ['table', 'json', 'csv', 'parquet'] as const;

export interface AnalyzeFlags
  extends RunFlags,
    Pick<AnalyzeOptions, 'by' | 'arch' | 'traceEvents' | 'foldedStacks' | 'overwrite'> {
  output?: string;
  format?: (typeof FORMATS)[number];
  table?: string;
  limit: number;
  html?: string;
}

const misuse = (message: string): RingmillError => new RingmillError('INVALID_ARGUMENT', message);

const filesOf = ({ output, html, traceEvents, foldedStacks }: AnalyzeFlags): string[] =>
  [output, html, traceEvents, foldedStacks].filter((file) => file !== undefined);

export async function listOffers(
  path: string | undefined,
  flags: AnalyzeFlags,
  span: SpanOptions,
): Promise<void> {
  const { DEFINITIONS, offerOf } = await import('../commands/analyze/catalog.js');
  if (DEFINITIONS.some(({ name }) => name === path) && !existsSync(String(path))) {
    throw misuse(`name a capture too: ringmill analyze ${path} trace.dat`);
  }
  if (filesOf(flags).length > 0 || flags.format === 'csv' || flags.format === 'parquet') {
    throw misuse('name an analysis and a capture, such as: ringmill analyze cpu trace.dat');
  }
  const offers =
    path === undefined
      ? DEFINITIONS.map((definition) => offerOf(definition, []))
      : await withCapture(path, flags, (capture, options) =>
          capture.analyses({ ...options, ...span }),
        );
  if (flags.format === 'json') {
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

export async function runAnalysis(
  name: string,
  path: string,
  flags: AnalyzeFlags,
  span: SpanOptions,
): Promise<void> {
  const { output, table, by, arch, traceEvents, foldedStacks, overwrite = false } = flags;
  const format =
    flags.format ?? FORMATS.find((ending) => output?.endsWith(`.${ending}`)) ?? 'table';
  const { writeTextWhole } = await import('../output/pending-file.js');
  (await import('../commands/analyze/catalog.js')).findDefinition(name);
  if (format === 'parquet' && output === undefined) throw misuse('--format parquet needs -o FILE');
  await requireFreeFiles(filesOf(flags), overwrite);
  await withCapture(path, flags, async (capture, runOptions) => {
    const options = { ...runOptions, ...span };
    const wishes = { by, arch, traceEvents, foldedStacks, overwrite };
    const result = (await capture.analyze(name, { ...options, ...wishes })) as AnalysisResult;
    const text =
      format === 'table'
        ? alignedTables(result, flags)
        : format === 'parquet'
          ? null
          : result.encode(format, table);
    // Files go first: a reader that closes the pipe early ends the process.
    await writePageIfAsked(capture, path, flags, options, { analyses: [result] });
    if (text === null) await result.write(String(output), { format: 'parquet', table, overwrite });
    else if (output !== undefined) writeTextWhole(output, { overwrite }, text);
    else process.stdout.write(process.stdout.isTTY ? printable(text) : text);
    reportDiagnostics({ warnings: [...result.warnings], damageCount: result.damageCount });
  });
}
