import { setImmediate } from 'node:timers/promises';
import { misuse, throwIfAborted } from '../../base/error.js';
import { takeTurn } from '../../base/turns.js';
import { oneOf } from '../../base/validate.js';
import { LOSS_SCHEMA } from '../../engine/loss-log.js';
import type { CaptureReader } from '../../engine/reader.js';
import { FEED, type RunOptions, type Tuning } from '../../engine/scan.js';
import type { Summary } from '../../engine/summary.js';
import { enrichmentOf } from '../../enrich/event-tables.js';
import type { EnrichOptions } from '../../enrich/options.js';
import type { Selection } from '../../input/selection.js';
import { CAPTURE_FILE, LOSS_TABLE } from '../../input/tables/names.js';
import type { LanguageOptions, TableRequest } from '../../language/run/request.js';
import { CaptureFileWriter } from '../../output/capture-file.js';
import { checkOutputPath } from '../../output/destination.js';
import { type SinkContext, TABLE_FORMATS, type TableFormat } from '../../output/encoded-batch.js';
import { plainBatch } from '../../output/encoders.js';
import { type ParquetOptions, refuseParquetOptions } from '../../output/parquet/settings.js';
import type { PendingTables } from '../../output/table-files.js';
import { TableFolder } from '../../output/table-folder.js';
import { runTables } from './table-run.js';

export interface ConvertOptions
  extends Selection,
    LanguageOptions,
    EnrichOptions,
    ParquetOptions,
    RunOptions {
  /** Default: `'parquet'`. */
  format?: TableFormat;
  /** Replace an earlier result. A folder that ringmill did not write is never replaced. */
  overwrite?: boolean;
}

/** For one capture, which may also become a Perfetto trace. */
export interface CaptureOutputOptions extends Omit<ConvertOptions, 'format'> {
  format?: TableFormat | 'perfetto';
}

// A slice's results wait whole in memory, so the bulkier the format, the smaller its slices.
const TUNINGS: Record<TableFormat, Partial<Tuning>> = {
  parquet: { sliceBytes: 36 << 20, batchRows: 1 << 13 },
  arrow: { sliceBytes: 12 << 20, extraWorkerBytes: 8 << 20 },
  csv: { sliceBytes: 8 << 20, extraWorkerBytes: 8 << 20 },
  jsonl: { sliceBytes: 4 << 20, extraWorkerBytes: 8 << 20 },
};

export function checkDestination(path: string, options: CaptureOutputOptions): void {
  const { format = 'parquet' } = options;
  if (format === 'perfetto')
    throw misuse('a Perfetto trace is one file, which convert writes from one saved capture');
  checkOutputPath(path, 'the folder');
  oneOf(TABLE_FORMATS)('format', format);
  if (format !== 'parquet') refuseParquetOptions(options, format);
}

/** `begin` is called again if the work has to start afresh. */
export function writeTableFiles(
  reader: CaptureReader,
  format: TableFormat,
  request: TableRequest & ParquetOptions & { readonly isTemporary?: boolean },
  begin: (context: SinkContext) => PendingTables,
): Promise<Summary> {
  const signal = reader.stopSignal(request.signal);
  const tuning = TUNINGS[request.rowGroupRows === undefined ? format : 'arrow'];
  return runTables(reader, format, { ...request, tuning }, async (run) => {
    // The workers start while the folder is made.
    run.scan.warmUp();
    const tables = begin({ ...run, signal });
    const opensAgain = (format === 'parquet' || format === 'arrow') && !request.isTemporary;
    const captureFile = new CaptureFileWriter(reader.data.stored?.has ?? enrichmentOf(request));
    // The first part of a data set has the headers for all. A live recording's names go on changing.
    const headers = { ...reader.data, ...(request[FEED] && { taskNames: null }) };
    let lacksHeaders = opensAgain && (request.part?.from ?? null) === null;
    const addHeaders = (): void => {
      if (lacksHeaders) captureFile.addHeaders(headers);
      lacksHeaders = false;
    };
    try {
      for await (const { name, schema, encoded } of run.outputs()) {
        // Compressing them takes a while, so it waits until the workers are busy.
        addHeaders();
        await tables.write(name, schema, encoded);
        await takeTurn(signal);
      }
      addHeaders();
      for (const batch of run.scan.tally.losses.batches()) {
        await tables.write(LOSS_TABLE, LOSS_SCHEMA, plainBatch(batch), 'parquet');
      }
      if (opensAgain)
        tables.addFile(CAPTURE_FILE, captureFile.finish(run.scan.tally.losses.gapLines));
      await tables.finishTables();
      await takeTurn(signal);
      const summary = run.scan.tally.summarize(tables.rowCounts);
      tables.commit(summary);
      return summary;
    } catch (error) {
      await run.scan.close();
      // Row groups that had come back are still on their way to their files.
      await setImmediate();
      tables.discard();
      throwIfAborted(signal);
      throw error;
    }
  });
}

export async function convert(
  reader: CaptureReader,
  path: string,
  options: ConvertOptions & { readonly isTemporary?: boolean },
): Promise<Summary> {
  const { format = 'parquet', overwrite } = options;
  const placing = { overwrite, inputIds: reader.data.inputIds };
  checkDestination(path, options);
  return writeTableFiles(
    reader,
    format,
    options,
    (context) => new TableFolder({ path, format, placing }, context),
  );
}
