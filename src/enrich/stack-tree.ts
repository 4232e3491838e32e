// Stacks with weights, sharing their common roots.

import { Cells, findColumn, wrongType } from '../table/cells.js';
import { KeyTable } from '../table/key-table.js';
import type { TableRows } from '../table/table.js';
import { FunctionNames } from './function-names.js';

export const ROOT = -1;

/** A node comes after its parent. */
export class StackTree extends FunctionNames {
  /** Of the stacks that end at each node. */
  readonly weights: number[] = [];
  readonly #nodes = new KeyTable(2);

  parentOf(node: number): number {
    return this.#nodes.keys[2 * node];
  }

  nameOf(node: number): string {
    return this.names.textOf(this.#nodes.keys[2 * node + 1]);
  }

  childOf(parent: number, nameId: number): number {
    this.#nodes.key[0] = parent;
    this.#nodes.key[1] = nameId;
    const node = this.#nodes.findOrAdd();
    if (node === this.weights.length) this.weights.push(0);
    return node;
  }

  /**
   * Adds the stacks of list columns, which have the innermost frame first. With several columns,
   * each goes on from the one before it. All hang under the node `top`.
   */
  addStacks(
    part: TableRows,
    columns: readonly string[],
    rootColumn: string | null,
    weights: Cells | null,
    top: number = ROOT,
  ): void {
    const lists = columns.map((column) => {
      const stacks = findColumn(part, column);
      if (!stacks.isList) throw wrongType(part.table, column, 'a list');
      return { offsets: stacks.offsets, nameOf: this.namer(part, new Cells(stacks, null)) };
    });
    const roots = rootColumn === null ? null : new Cells(findColumn(part, rootColumn), null);
    for (let row = 0; row < part.rowCount; row++) {
      let frameCount = 0;
      for (const { offsets } of lists) frameCount += offsets[row + 1] - offsets[row];
      if (frameCount === 0) continue;
      let node = roots
        ? this.childOf(top, this.names.idOf(String(roots.value(row) ?? '<...>')))
        : top;
      for (const { offsets, nameOf } of lists) {
        for (let at = offsets[row + 1] - 1; at >= offsets[row]; at--)
          node = this.childOf(node, nameOf(at));
      }
      this.weights[node] += weights ? weights.number(row) || 0 : 1;
    }
  }

  /** With those of the stacks that go through each node. */
  totalWeights(): number[] {
    const totals = [...this.weights];
    for (let node = totals.length - 1; node >= 0; node--) {
      if (this.parentOf(node) !== ROOT) totals[this.parentOf(node)] += totals[node];
    }
    return totals;
  }

  /** Outermost frame first, as flame graph tools read it. */
  pathOf(leaf: number): string {
    const frames: string[] = [];
    for (let node = leaf; node !== ROOT; node = this.parentOf(node)) {
      frames.push(this.nameOf(node).replace(/[;\p{Cc}]/gu, '_'));
    }
    return frames.reverse().join(';');
  }

  /** A line for each stack, with its weight. */
  *folded(): Generator<string> {
    let text = '';
    for (const [leaf, weight] of this.weights.entries()) {
      if (weight === 0) continue;
      text += `${this.pathOf(leaf)} ${weight}\n`;
      if (text.length < 1 << 16) continue;
      yield text;
      text = '';
    }
    yield text;
  }
}
