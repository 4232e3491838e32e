import { invalidArgument, misuse } from '../../base/error.js';
import { remembered } from '../../base/remembered.js';
import { LazyBatch } from '../../table/ordered-batch.js';
import { type Column, plainColumn } from '../../table/packed.js';
import type { ColumnSchema } from '../../table/schema.js';
import { columnIndexOf, type Table, type TableRows } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { columnOfType } from '../custom-stage.js';
import { Cursor, type Entity } from '../entity.js';
import { holdsFunction, isNamed, type Need, type Port, type Stage, stageOf } from '../stage.js';
import { needsOfCondition, OF, type Patterns, readWithFilter } from './conditions.js';
import { FilterText } from './filter-text.js';

export interface DeriveParameters {
  readonly of: Patterns;
  readonly name: string;
  /** Such as `'int64'`, `'float64'`, `'bool'` or `'string'`. */
  readonly type: string;
  /** For a `'bool'`, it may be text in the kernel's filter language. */
  readonly value: ((entity: Entity) => unknown) | string;
  /** Those that `value` reads. Naming them is faster than the default, which is all. */
  readonly columns?: Patterns;
}

const DERIVE = {
  of: OF,
  name: { type: 'string', help: 'of the new column' },
  type: { type: 'string', help: 'of the new column' },
  value: { type: 'function', help: 'gets each entity, and gives its value' },
  columns: { type: 'strings', default: null, help: 'those that `value` reads' },
} as const;

/** For a table, gives the function that makes the new column of each part. */
type ColumnMaker = (table: Table, port: Port) => (part: TableRows) => Column;

/** Adds a column to the tables that `needs` names, a part at a time. */
export function addColumn(
  needs: readonly Need[],
  added: ColumnSchema,
  maker: ColumnMaker,
  hasEffects = false,
): Stage {
  return stageOf({
    name: 'derive',
    hasEffects,
    needs,
    isTransparent: true,
    addedColumns: [added.name],
    create(port) {
      const widen = remembered((table: Table) => {
        if (!isNamed(needs, table)) return null;
        if (columnIndexOf(table, added.name) >= 0) {
          throw misuse(`${table.table} has a column "${added.name}" already`);
        }
        const schema = { ...table.schema, columns: [...table.schema.columns, added] };
        return { table: { ...table, schema }, columnOf: maker(table, port) };
      });
      const extend = (part: TableRows): TableRows => {
        const wider = widen(part.table);
        if (!wider) return part;
        return {
          table: wider.table,
          rowCount: part.rowCount,
          columns: [...part.columns, wider.columnOf(part)],
        };
      };
      return {
        process: (batch) => port.send(new LazyBatch(batch.parts.map(extend), () => batch.order)),
      };
    },
  });
}

/** Adds a column. */
export function derive(parameters: DeriveParameters): Stage {
  const { of, name, type, value, columns } = readWithFilter('derive', DERIVE, parameters, 'value');
  const added = columnOfType('derive', name, type);
  if (value instanceof FilterText && type !== 'bool') {
    throw invalidArgument('derive: the type of a filter', "'bool'", type);
  }
  const maker: ColumnMaker = (table, port) => {
    if (value instanceof FilterText) {
      const answersOf = value.compile(table, port);
      return (part) => plainColumn('bool', answersOf(part));
    }
    const builder = new TableBuilder({ ...table, schema: { ...table.schema, columns: [added] } });
    return (part) => {
      const cursor = new Cursor(part);
      for (let row = 0; row < part.rowCount; row++) {
        builder.columns[0].addValue(builder.checked(0, value(cursor.at(row))));
      }
      return builder.take().columns[0];
    };
  };
  return addColumn(
    needsOfCondition({ of, where: value, columns }),
    added,
    maker,
    holdsFunction(parameters),
  );
}
