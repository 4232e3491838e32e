// The raw records that a recipe, filters and triggers let through, for jobs that print or copy them.

import type { Allocate } from '../../base/addon-types.js';
import { remembered } from '../../base/remembered.js';
import { tablesOf } from '../../engine/ordered.js';
import type { SliceContext } from '../../engine/slice-task.js';
import { RECORD_LAYOUT, type RecordReader } from '../../enrich/print/raw-records.js';
import { ColumnBuilder } from '../../table/column-builder.js';
import { unpackRows } from '../../table/ordered-batch.js';
import { type PackedBatch, packColumns } from '../../table/packed.js';
import type { OrderedBatch } from '../../table/table.js';
import { grown, wordsOf } from '../../table/words.js';
import { CPU, TIME } from '../filter/fields.js';
import { LanguageFacts } from '../filter/kernel-facts.js';
import { Compiler } from '../trigger/compiler.js';
import { LOGGED, ORIGIN } from '../trigger/emitted.js';
import { programDecoder } from '../trigger/event-columns.js';
import { depthFieldOf } from '../trigger/functions.js';
import { Machine } from '../trigger/machine.js';
import type { Program } from '../trigger/program.js';
import { SyntheticRecords } from '../trigger/synthetic-rows.js';
import { type PlayedBatch, play } from './operator.js';

export { isStateless } from '../trigger/program.js';
export { playProgram } from './operator.js';
export { noteShortfalls } from './shortfalls.js';
export { triggerTask } from './trigger-task.js';

/** Gathers the written records of one batch after another, in `RECORD_LAYOUT`. */
export class WrittenRecords {
  readonly #columns = RECORD_LAYOUT.schema.columns.map((type) => new ColumnBuilder(type));
  readonly #bytes = this.#columns[3].strings.out;
  readonly #syntheticOf = remembered((machine: Machine) => new SyntheticRecords(machine));

  /** With `onlyBuffer`, those in one of the two buffers that a snapshot swaps. Null if there are none. */
  gather(
    { order, parts, buffers, machine }: OrderedBatch & Pick<PlayedBatch, 'buffers' | 'machine'>,
    allocate: Allocate,
    onlyBuffer?: number,
  ): PackedBatch | null {
    const { compiler, log, depths } = machine;
    const isTaken = (buffer: number): boolean => buffer !== 0 && buffer === (onlyBuffer ?? buffer);
    const views = parts.map(({ table, columns }) => {
      const event = compiler.eventOf(table.eventId as number);
      if (!compiler.mayWrite(event)) return null;
      const fields = compiler.facts.fieldsOf(event);
      const depth = compiler.renumbersDepths ? depthFieldOf(fields) : undefined;
      const { offsets, values } = columns[columns.length - 1];
      return {
        depthOffset: depth ? fields.planned[depth.column].shape.offset : -1,
        times: wordsOf(columns[TIME.column].values),
        cpus: columns[CPU.column].values as Uint16Array,
        offsets,
        bytes: values as Uint8Array,
      };
    });
    for (const column of this.#columns) column.clear();
    const rows = new Int32Array(parts.length);
    const { words } = log;
    const starts = log.written();
    for (let position = 0, next = 0; position < order.length; position++) {
      const view = views[order[position]];
      const row = rows[order[position]]++;
      if (view && isTaken(buffers[position])) {
        const { offsets } = view;
        const depthAt = this.#bytes.length + view.depthOffset;
        this.#bytes.copy(view.bytes, offsets[row], offsets[row + 1]);
        if (view.depthOffset >= 0 && depthAt + 4 <= this.#bytes.length) {
          this.#bytes.setWord(
            depthAt,
            depths.byPosition[position],
            compiler.facts.capture.isBigEndian,
          );
        }
        this.#endRecord(view.times, 2 * row, view.cpus[row]);
      }
      for (; next < starts.length && words[starts[next] + LOGGED.position] === position; next++) {
        if (!isTaken(words[starts[next] + LOGGED.buffer])) continue;
        const origin = starts[next] + LOGGED.origin;
        const record = this.#syntheticOf(machine).recordAt(starts[next]);
        this.#bytes.copy(record, 0, record.length);
        this.#endRecord(words, origin + ORIGIN[TIME.name], words[origin + ORIGIN[CPU.name]]);
      }
    }
    const { rowCount } = this.#columns[0];
    return rowCount > 0
      ? packColumns(
          rowCount,
          this.#columns.map((column) => column.finish()),
          allocate,
        )
      : null;
  }

  #endRecord(times: Int32Array, at: number, cpu: number): void {
    const columns = this.#columns;
    columns[0].add(times[at], times[at + 1]);
    columns[1].add(cpu);
    columns[2].add(0);
    columns[3].endRow();
  }
}

/** For a stateless program, which each worker can run on its own slices. */
export function filteredRecords({ capture, pool }: SliceContext, program: Program): RecordReader {
  const machine = new Machine(new Compiler(new LanguageFacts(capture), program, true));
  const decoder = programDecoder(machine.compiler, true);
  const tableOf = tablesOf(decoder);
  const written = new WrittenRecords();
  let buffers = new Uint8Array();
  return {
    keepsOrder: true,
    layoutFor: decoder.layoutFor,
    *recordsIn(rows) {
      for (const { batches, order } of rows.ordered()) {
        const parts = batches.map(({ event, batch }) => unpackRows(tableOf(event), batch));
        buffers = grown(buffers, order.length);
        play(machine, { parts, order }, undefined, buffers);
        const records = written.gather({ parts, order, buffers, machine }, pool.allocate);
        for (const used of [order, ...batches.map(({ batch }) => batch)]) pool.recycle(used);
        if (records) yield records;
      }
    },
  };
}
