import { invalidArgument, misuse } from '../../base/error.js';
import { remembered } from '../../base/remembered.js';
import { lazilyOrdered } from '../../table/ordered-batch.js';
import { type Column, plainColumn } from '../../table/packed.js';
import { columnIndexOf, type Table, type TableRows } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { columnOfType } from '../custom-stage.js';
import { Cursor, type Entity } from '../entity.js';
import { holdsFunction, matchesAny, type Stage, stageOf } from '../stage.js';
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

/** Adds a column. */
export function derive(parameters: DeriveParameters): Stage {
  const { of, name, type, value, columns } = readWithFilter('derive', DERIVE, parameters, 'value');
  const added = columnOfType('derive', name, type);
  if (value instanceof FilterText && type !== 'bool') {
    throw invalidArgument('derive: the type of a filter', "'bool'", type);
  }
  return stageOf({
    name: 'derive',
    hasEffects: holdsFunction(parameters),
    needs: needsOfCondition({ of, where: value, columns }),
    isTransparent: true,
    addedColumns: [name],
    create(port) {
      const columnMaker = (table: Table): ((part: TableRows) => Column) => {
        if (value instanceof FilterText) {
          const answersOf = value.compile(table, port);
          return (part) => plainColumn('bool', answersOf(part));
        }
        const builder = new TableBuilder({
          ...table,
          schema: { ...table.schema, columns: [added] },
        });
        const [[column], isInt64] = [builder.columns, type === 'int64'];
        return (part) => {
          const cursor = new Cursor(part);
          for (let row = 0; row < part.rowCount; row++) {
            const given = value(cursor.at(row));
            if (isInt64 && Number.isSafeInteger(given)) column.addNumber(given as number);
            else column.addValue(builder.checked(0, given));
          }
          return builder.take().columns[0];
        };
      };
      const widen = remembered((table: Table) => {
        if (!matchesAny(of, table)) return null;
        if (columnIndexOf(table, name) >= 0) {
          throw misuse(`${table.table} has a column "${name}" already`);
        }
        const schema = { ...table.schema, columns: [...table.schema.columns, added] };
        return { table: { ...table, schema }, columnOf: columnMaker(table) };
      });
      const extend = (part: TableRows): TableRows => {
        const wider = widen(part.table);
        if (!wider) return part;
        return { ...part, table: wider.table, columns: [...part.columns, wider.columnOf(part)] };
      };
      return {
        process: (batch) => port.send(lazilyOrdered(batch.parts.map(extend), () => batch.order)),
      };
    },
  });
}
