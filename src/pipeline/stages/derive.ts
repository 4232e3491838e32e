import { RingmillError } from '../../base/error.js';
import { readParameters } from '../../base/parameters.js';
import { remembered } from '../../base/remembered.js';
import { columnIndexOf, type Table, type TableRows } from '../../table/table.js';
import { TableBuilder } from '../../table/table-builder.js';
import { columnOfType } from '../custom-stage.js';
import { Cursor, type Entity } from '../entity.js';
import { matchesAny, needsOf, type Stage, stageOf } from '../stage.js';
import { OF, type Patterns } from './conditions.js';

export interface DeriveParameters {
  readonly of: Patterns;
  readonly name: string;
  /** Such as `'int64'`, `'float64'`, `'bool'` or `'string'`. */
  readonly type: string;
  readonly value: (entity: Entity) => unknown;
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
  const { of, name, type, value, columns } = readParameters('derive', DERIVE, parameters);
  const added = columnOfType('derive', name, type);
  return stageOf({
    name: 'derive',
    needs: needsOf(of, columns),
    isTransparent: true,
    addedColumns: [name],
    create(port) {
      const widen = remembered((table: Table) => {
        if (!matchesAny(of, table)) return null;
        if (columnIndexOf(table, name) >= 0) {
          throw new RingmillError(
            'INVALID_ARGUMENT',
            `${table.table} has a column "${name}" already`,
          );
        }
        const { schema } = table;
        return {
          table: { ...table, schema: { ...schema, columns: [...schema.columns, added] } },
          builder: new TableBuilder({ ...table, schema: { ...schema, columns: [added] } }),
        };
      });
      const extend = (part: TableRows): TableRows => {
        const wider = widen(part.table);
        if (!wider) return part;
        const { table, builder } = wider;
        const cursor = new Cursor(part);
        for (let row = 0; row < part.rowCount; row++) {
          builder.columns[0].addValue(builder.checked(0, value(cursor.at(row))));
        }
        return { ...part, table, columns: [...part.columns, ...builder.take().columns] };
      };
      return { process: ({ parts, order }) => port.send({ parts: parts.map(extend), order }) };
    },
  });
}
