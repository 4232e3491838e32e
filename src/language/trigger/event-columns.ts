// Which columns of each event a run decodes, and how they get back to their planned places.

import { layoutOfColumns, recordColumn, type TableLayout } from '../../format/copy-plan.js';
import type { EventSource } from '../../format/event-format.js';
import { type Column, type PackedBatch, readColumns } from '../../table/packed.js';
import { CPU, TIME } from '../filter/fields.js';
import type { Compiler } from './compiler.js';
import { isKernelStack } from './gate-code.js';

export class EventColumns {
  readonly #compiler: Compiler;
  readonly #hasRecords: boolean;
  readonly #indexes = new Map<number, number[] | null>();
  readonly #layouts = new Map<number, TableLayout>();

  /** With `hasRecords`, an event that may be written has its bytes as a last column. */
  constructor(compiler: Compiler, hasRecords: boolean) {
    this.#compiler = compiler;
    this.#hasRecords = hasRecords;
  }

  /** Into `planColumns`. Null for an event that the run passes over. */
  indexesOf(event: EventSource): number[] | null {
    if (!this.#indexes.has(event.id)) this.#indexes.set(event.id, this.#choose(event));
    return this.#indexes.get(event.id) ?? null;
  }

  layoutFor(event: EventSource): TableLayout | null {
    const indexes = this.indexesOf(event);
    if (!indexes) return null;
    const { planned } = this.#compiler.facts.fieldsOf(event);
    const record = this.#carriesRecord(event) ? [recordColumn('record')] : [];
    const layout =
      this.#layouts.get(event.id) ??
      layoutOfColumns([...indexes.map((at) => planned[at]), ...record]);
    this.#layouts.set(event.id, layout);
    return layout;
  }

  /** Puts each column of a batch in its planned place. Any record column comes after them all. */
  spread(event: EventSource, batch: PackedBatch): Column[] {
    const indexes = this.indexesOf(event) ?? [];
    const columns: Column[] = [];
    const { length } = this.#compiler.facts.fieldsOf(event).planned;
    for (const [at, column] of readColumns(batch).entries())
      columns[indexes[at] ?? length] = column;
    return columns;
  }

  #carriesRecord(event: EventSource): boolean {
    return this.#hasRecords && this.#compiler.mayWrite(event);
  }

  #choose(event: EventSource): number[] | null {
    const compiler = this.#compiler;
    const isHandled = compiler.needs(event);
    if (!isHandled && !compiler.usesStacks) return null;
    const indexes = new Set(isHandled ? compiler.codeOf(event).columns : []);
    if (this.#carriesRecord(event)) indexes.add(TIME.column).add(CPU.column);
    if (compiler.usesStacks) {
      // Any record may lie between an event and a stack, and so own that stack.
      for (const { name, kind, column } of compiler.facts.fieldsOf(event).declared) {
        if (name === 'common_flags' || (kind === 'stack' && isKernelStack(event)))
          indexes.add(column);
      }
    }
    // A batch needs some column.
    if (compiler.usesStacks || indexes.size === 0) indexes.add(CPU.column);
    return [...indexes];
  }
}
