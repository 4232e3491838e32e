import { setImmediate } from 'node:timers/promises';
import { misuse } from '../../base/error.js';
import { readParameters } from '../../base/parameters.js';
import { LOSS_SCHEMA } from '../../engine/loss-log.js';
import { LOSS_TABLE } from '../../input/tables/names.js';
import { TABLE_FORMATS, type TableFormat } from '../../output/encoded-batch.js';
import { plainBatch } from '../../output/encoders.js';
import { TableFolder } from '../../output/table-folder.js';
import { BufferPool } from '../../table/buffer-pool.js';
import { copyRows } from '../../table/ordered-batch.js';
import { columnOf, type TableSchema, typeName } from '../../table/schema.js';
import { madeTable, pathOf, type TableRows } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { type Stage, stageOf } from '../stage.js';
import { isTaken, SINK, type SinkParameters, sinkPlan } from './sink.js';

export interface WriteTablesParameters extends SinkParameters {
  readonly folder: string;
  /** Default: `'parquet'`. */
  readonly format?: TableFormat;
}

const WRITE_TABLES = {
  ...SINK,
  folder: { type: 'string', help: 'the folder to write' },
  format: { type: 'string', default: 'parquet', choices: TABLE_FORMATS, help: 'of the tables' },
} as const;

const LOSSES = madeTable(LOSS_TABLE, 'event', [
  ...LOSS_SCHEMA.columns,
  columnOf('since', 'int64'),
  columnOf('label', 'string'),
]);

function describe({ columns }: TableSchema): string {
  return columns.map((column) => `${column.name} ${typeName(column)}`).join(', ');
}

/** Writes a folder of tables, as `convert` does. */
export function writeTables(parameters: WriteTablesParameters): Stage {
  const { of, folder, overwrite, ...values } = readParameters(
    'writeTables',
    WRITE_TABLES,
    parameters,
  );
  const format = values.format as TableFormat;
  return stageOf({
    ...sinkPlan('writeTables', of, folder),
    create(port) {
      const tables = new TableFolder(
        { path: folder, format, placing: { overwrite, inputIds: port.inputIds } },
        { pool: new BufferPool(), signal: port.signal },
      );
      const losses = new TableBuilder(LOSSES);
      const shapes = new Map<string, string>();
      const write = (part: TableRows, as: TableFormat): Promise<void> => {
        const [path, shape] = [pathOf(part.table), describe(part.table.schema)];
        if ((shapes.get(path) ?? shape) !== shape) {
          throw misuse(`${path} has the columns (${shapes.get(path)}), and also (${shape})`);
        }
        shapes.set(path, shape);
        return tables.write(path, part.table.schema, plainBatch(copyRows([part])), as);
      };
      return {
        onLoss(loss) {
          const { instance, cpu, until, count, since, label } = loss;
          losses.addRow([instance, cpu, until, count, since, label]);
          port.send(loss);
        },
        async process(batch) {
          for (const part of batch.parts) if (isTaken(of, part.table)) await write(part, format);
          port.send(batch);
        },
        async finalize() {
          if (losses.rowCount > 0) await write(losses.take(), 'parquet');
          await tables.finishTables();
        },
        commit(diagnostics) {
          tables.commit({
            origins: port.origins.map(({ symbolAt: _, ...names }) => names),
            tables: [...tables.rowCounts].map(([name, rowCount]) => ({ name, rowCount })),
            ...diagnostics,
          });
        },
        async abort() {
          // Row groups may still be on their way to their files.
          await setImmediate();
          tables.discard();
        },
      };
    },
  });
}
