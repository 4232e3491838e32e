// The last name of each group of tasks, for a stage that sums up in a loop of its own.

import { stringsOf } from '../../model/fields.js';
import type { Groups } from '../../pipeline/stages/groups.js';
import { type ColumnSchema, columnOf, type Value } from '../../table/schema.js';
import type { TableRows } from '../../table/table.js';
import { grown } from '../../table/words.js';
import type { TaskGroups } from './focus.js';

export class LastNames {
  /** None, if the groups have their names otherwise. */
  readonly columns: readonly ColumnSchema[];
  readonly #groups: Groups;
  /** By group: one more than the number of its name, and than its last row in the part at hand. */
  #names = new Int32Array();
  #rows = new Int32Array();

  constructor(groups: Groups, naming: TaskGroups['naming']) {
    this.columns = naming.comm ? [columnOf('comm', 'string')] : [];
    this.#groups = groups;
  }

  /** Once a part's groups are known. The caller puts `row + 1` at the group of each row. */
  begin(): Int32Array {
    this.#rows = grown(this.#rows, this.#groups.count).fill(0);
    return this.#rows;
  }

  end(part: TableRows): void {
    const [cells, rows] = [
      stringsOf(part, this.#groups.texts, this.columns[0]?.name ?? ''),
      this.#rows,
    ];
    this.#names = grown(this.#names, rows.length);
    for (let id = 0; id < rows.length; id++)
      if (rows[id] > 0 && !cells.isNull(rows[id] - 1))
        this.#names[id] = cells.firstWord(rows[id] - 1) + 1;
  }

  valuesOf(id: number): Value[] {
    return this.columns.map(() =>
      this.#names[id] > 0 ? this.#groups.texts.textOf(this.#names[id] - 1) : null,
    );
  }
}
