// A stage that reads events of several forms, and makes rows of one form from them.
import { remembered } from '../../base/remembered.js';
import { Outbox } from '../../engine/outbox.js';
import { Cursor } from '../../pipeline/entity.js';
import { isNamed, type Need, type Port, type Stage, stageOf } from '../../pipeline/stage.js';
import { eachRow } from '../../pipeline/stages/conditions.js';
import type { ColumnSchema, Value } from '../../table/schema.js';
import {
  type EntityKind,
  madeTable,
  type Origin,
  type Table,
  type TableRows,
} from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';

export interface NewTable {
  readonly name: string;
  readonly kind?: EntityKind;
  /** They follow the copied ones. */
  readonly columns: readonly ColumnSchema[];
}

export interface NewRow {
  readonly table: NewTable;
  /** They must suit its columns. */
  readonly values: readonly Value[];
}

export interface EventRewriter {
  bind(part: TableRows): (row: number) => NewRow | null;
  finalize(): void;
}

export interface Rewriting {
  readonly name: string;
  readonly needs: readonly Need[];
  /** The columns that each new row takes from its event. */
  readonly copied: readonly ColumnSchema[];
  readonly tables: readonly NewTable[];
  start(port: Port): EventRewriter;
}

/** As a user's stage that emits, but faster, since it finds and checks no column for each row. */
export function rewriteEvents({ name, needs, copied, tables, start }: Rewriting): Stage {
  return stageOf({
    name,
    needs,
    madeTables: tables.map((table) => table.name),
    create(port) {
      const rewriter = start(port);
      const isOwn = remembered((table: Table) => isNamed(needs, table));
      const outbox = new Outbox((table) => !isOwn(table) && port.passes(table));
      const buildersOf = remembered((origin: Origin) =>
        tables.map(
          ({ name: own, kind = 'event', columns }) =>
            new TableBuilder(madeTable(own, kind, [...copied, ...columns], origin)),
        ),
      );
      return {
        process(batch) {
          const bound = batch.parts.map((part) => {
            if (!isOwn(part.table)) return null;
            const cursor = new Cursor(part);
            const sources = copied.map((column) => cursor.cellsOf(column.name));
            const fits = sources.map(
              ({ type, isScalar }, at) => isScalar && type === copied[at].value,
            );
            return {
              read: rewriter.bind(part),
              sources,
              fits,
              builders: buildersOf(part.table.origin),
            };
          });
          outbox.begin(batch);
          eachRow(batch, (position, index, row) => {
            const part = bound[index];
            const made = part?.read(row);
            if (!part || !made) return;
            const { sources, fits } = part;
            const builder = part.builders[tables.indexOf(made.table)];
            const { columns } = builder;
            outbox.addRow(builder, position);
            for (let at = 0; at < columns.length; at++) {
              if (at >= sources.length) columns[at].addValue(made.values[at - sources.length]);
              else if (fits[at]) columns[at].addFrom(sources[at], row);
              else columns[at].addValue(builder.checked(at, sources[at].value(row)));
            }
          });
          port.send(outbox.finish());
        },
        finalize: () => rewriter.finalize(),
      };
    },
  });
}
