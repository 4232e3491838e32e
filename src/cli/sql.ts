import { type Command, Option } from './commander.js';
import { addEnrichFlags } from './enrich-flags.js';
import { reportDiagnostics } from './exit.js';
import type { ResultFlags } from './result-flags.js';
import { presenterFor } from './result-flags.js';
import { addRunFlags, CAPTURE_HELP, type RunFlags, withCapture } from './run.js';
import { addRowFlags } from './selection-flags.js';
import { encodeRows, type SqlFormat } from './sql-text.js';

type SqlFlags = RunFlags & ResultFlags<SqlFormat>;

const FORMATS: SqlFormat[] = ['table', 'csv', 'json'];

export function addSqlCommand(program: Command): void {
  const command = program
    .command('sql')
    .description('run a query in which each event is a table; needs @duckdb/node-api')
    .argument('<capture>', CAPTURE_HELP)
    .argument('<query>', "such as 'select next_comm, count(*) from sched_switch group by 1'")
    .addOption(new Option('--format <name>', 'of the result').choices(FORMATS).default('table'));
  const rows = addRowFlags(command);
  const meaning = addEnrichFlags(command);
  addRunFlags(command).action(async (path: string, query: string, flags: SqlFlags) => {
    const { format, present } = await presenterFor(flags, FORMATS);
    await withCapture(path, flags, async (capture, options) => {
      async function* blocks(): Parameters<typeof encodeRows>[0] {
        reportDiagnostics(
          yield* capture.sql(query, { ...options, ...rows(), ...meaning(), onWarning() {} }),
        );
      }
      await present({ format: 'text', pieces: encodeRows(blocks(), format) });
    });
  });
}
