// Keeps the stacks at which threads left their CPUs. Each distinct one is stored once.

import { Cells } from '../../table/cells.js';
import { ColumnBuilder, type PutWords } from '../../table/column-builder.js';
import { KeyTable } from '../../table/key-table.js';
import type { ColumnSchema } from '../../table/schema.js';
import { columnIndexOf, type TableRows } from '../../table/table.js';
import type { TextNumbers } from '../../table/texts.js';

// A node is a frame and the node of its caller. Between the lists of two columns stands a divider.
const [CALLER, LOW, HIGH, KIND, NODE_WORDS] = [0, 1, 2, 3, 4];
const [FRAME, LIST, NULL_LIST] = [0, 1, 2];
const ROOT = -1;

export class ThreadStacks {
  readonly #columns: readonly ColumnSchema[];
  readonly #texts: TextNumbers;
  readonly #ids = new ColumnBuilder({ value: 'int32', isList: false });
  readonly #nodes = new KeyTable(NODE_WORDS);

  constructor(columns: readonly ColumnSchema[], texts: TextNumbers) {
    this.#columns = columns;
    this.#texts = texts;
  }

  /** Gives one number for all the stacks of each row. */
  idsOf({ table, columns, rowCount }: TableRows): Int32Array {
    const lists = this.#columns.map(
      ({ name }) => new Cells(columns[columnIndexOf(table, name)], this.#texts),
    );
    return new Int32Array(rowCount).map((_, row) => {
      let node = ROOT;
      for (let index = lists.length - 1; index >= 0; index--) {
        const cells = lists[index];
        const { offsets } = cells.column;
        for (let at = offsets[row + 1] - 1; at >= offsets[row]; at--)
          node = this.#childOf(node, cells.firstWord(at), cells.high(at), FRAME);
        node = this.#childOf(node, 0, 0, cells.isNull(row) ? NULL_LIST : LIST);
      }
      return node;
    });
  }

  /** Fills the builder with the lists of the column at `index`. `put` writes the rows' numbers. */
  fill(builder: ColumnBuilder, index: number, rowCount: number, put: PutWords): void {
    this.#ids.setWords(rowCount, put);
    const ids = new Cells(this.#ids.finish(), null);
    builder.clear();
    for (let row = 0; row < rowCount; row++)
      this.#addTo(builder, index, ids.isNull(row) ? ROOT : ids.low(row));
  }

  #addTo(builder: ColumnBuilder, index: number, stacks: number): void {
    const { keys } = this.#nodes;
    const callerOf = (at: number): number => keys[at + CALLER] * NODE_WORDS;
    let at = stacks * NODE_WORDS;
    for (let left = index; at >= 0 && left > 0; left -= Number(keys[at + KIND] !== FRAME))
      at = callerOf(at);
    if (at < 0 || keys[at + KIND] === NULL_LIST) {
      builder.addNull();
      return;
    }
    const isText = this.#columns[index].value === 'string';
    for (at = callerOf(at); at >= 0 && keys[at + KIND] === FRAME; at = callerOf(at))
      builder.addItem(
        isText ? builder.codeOfTextId(keys[at + LOW]) : keys[at + LOW],
        keys[at + HIGH],
      );
    builder.endRow();
  }

  #childOf(caller: number, low: number, high: number, kind: number): number {
    const { key } = this.#nodes;
    key[CALLER] = caller;
    key[LOW] = low;
    key[HIGH] = high;
    key[KIND] = kind;
    return this.#nodes.findOrAdd();
  }
}
