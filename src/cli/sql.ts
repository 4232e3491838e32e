import { captureOf } from '../api/capture.js';
import { checkOptions, SELECTION_KEYS } from '../api/options.js';
import type { Command } from './commander.js';
import { addEnrichFlags } from './enrich-flags.js';
import { reportDiagnostics } from './exit.js';
import { addResultFlags, presenterFor, type ResultFlags } from './result-flags.js';
import { addRunFlags, CAPTURE_HELP, type RunFlags, withReader } from './run.js';
import { addRowFlags } from './selection-flags.js';
import { encodeRows } from './sql-text.js';

const FORMATS = ['table', 'csv', 'json', 'jsonl', 'arrow', 'parquet'] as const;

type SqlFlags = RunFlags & ResultFlags<(typeof FORMATS)[number]>;

export function addSqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .description('run a query in which each event is a table; needs @duckdb/node-api')
    .argument('<capture>', CAPTURE_HELP)
    .argument('<query>', "such as 'select next_comm, count(*) from sched_switch group by 1'");
  addResultFlags(command, FORMATS);
  const rows = addRowFlags(command);
  const meaning = addEnrichFlags(command);
  addRunFlags(command).action(async (path: string, query: string, flags: SqlFlags) => {
    const { format, present } = await presenterFor(flags, FORMATS);
    checkOptions(rows(), SELECTION_KEYS);
    await withReader(path, flags, async (reader, runOptions) => {
      const options = { ...runOptions, ...rows(), ...meaning(), onWarning() {} };
      // Each capture of a data set lists the files of all.
      const members = flags.output === undefined ? [] : await reader.members();
      const inputIds = members[0]?.[1].data.inputIds;
      if (format === 'arrow' || format === 'parquet') {
        const { presentQuery } = await import('../commands/sql/typed-result.js');
        const summary = await presentQuery(reader, query, { ...options, format }, (content) =>
          present({ ...content, inputIds }),
        );
        return reportDiagnostics(summary);
      }
      async function* blocks(): Parameters<typeof encodeRows>[0] {
        reportDiagnostics(yield* captureOf(reader).sql(query, options));
      }
      await present({ format: 'text', pieces: encodeRows(blocks(), format), inputIds });
    });
  });
}
