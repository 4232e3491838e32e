// Picks the markers and `trace_printk` messages that read `name: key=value …`, in the workers.

import { asBuffer } from '../base/text.js';
import { TextBuffer } from '../base/text-buffer.js';
import type { SliceRows } from '../engine/slice-task.js';
import { layoutOfColumns, planColumns, type TableLayout } from '../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { DecodedBatch } from '../input/source.js';
import { UNKNOWN_SYSTEM } from '../input/text/systems.js';
import type { BufferPool } from '../table/buffer-pool.js';
import { Cells } from '../table/cells.js';
import { readColumns, readDictionary } from '../table/packed.js';
import type { TableSchema } from '../table/schema.js';
import { EventTables } from './event-tables.js';

/** Of one slice. Each line is as `ReadMarkerHead` in native/text/head.cc takes it. */
export interface MarkerLines {
  readonly text: Uint8Array;
  readonly names: ReadonlySet<string>;
}

const MARKER = /^([A-Za-z_][\w.]{0,99}): +[A-Za-z_][\w.-]*=[^\n]{0,16384}$/;
const HEAD_COLUMNS = ['timestamp', 'cpu', 'pid', 'flags', 'preempt_count'].map(
  (name) => `common_${name}`,
);
const BODY = 'common_body';
const LINE_COLUMNS = [BODY, 'message', 'buf'];
const [SPACE, NEWLINE, DASH] = [0x20, 0x0a, 0x2d];

/** In the kernel's text, a `trace_printk` looks like an event that is named after its function. */
function isPrintedAsEvent({ system, text }: EventSource): boolean {
  return system === UNKNOWN_SYSTEM && asBuffer(text).includes(` ${BODY};`);
}

export function mayHoldMarkers(event: EventSource): boolean {
  return /^ftrace\/(?:print|bprint|bputs)$/.test(event.table) || isPrintedAsEvent(event);
}

export class MarkerPicker {
  readonly #tables: EventTables;
  readonly #pool: BufferPool;
  readonly #bodyLayouts = new Map<EventSource, TableLayout>();
  readonly #out = new TextBuffer();
  #names = new Set<string>();

  static async create(
    capture: CaptureData,
    pool: BufferPool,
    kallsymsText?: Uint8Array,
  ): Promise<MarkerPicker> {
    const tables = await EventTables.create(capture, { kallsymsText }, ({ name }) => {
      const line = name === 'print' ? 'buf' : 'message';
      return (column) => column === line || HEAD_COLUMNS.includes(column);
    });
    return new MarkerPicker(tables, pool);
  }

  private constructor(tables: EventTables, pool: BufferPool) {
    this.#tables = tables;
    this.#pool = pool;
  }

  layoutFor(event: EventSource): TableLayout | null {
    if (!isPrintedAsEvent(event))
      return mayHoldMarkers(event) ? this.#tables.layoutFor(event) : null;
    const format = parseEventFormat(event);
    const fields = format.fields.map((field) => ({ ...field, isHidden: false }));
    const columns = planColumns({ ...format, fields }, 8).filter(
      ({ schema: { name } }) => name === BODY || HEAD_COLUMNS.includes(name),
    );
    this.#bodyLayouts.set(event, layoutOfColumns(columns));
    return this.#bodyLayouts.get(event) as TableLayout;
  }

  /** Returns a function that takes each batch of the slice, and its buffer. */
  begin(rows: SliceRows, instanceNumber: number): (decoded: DecodedBatch) => void {
    // What is wrong with these values is for the job itself to say.
    const quiet = { ...rows, note(): void {}, countEscaped(): void {} };
    const complete = this.#tables.completer(quiet, this.#pool);
    this.#out.length = 0;
    this.#names = new Set();
    return (decoded) => {
      const own = this.#bodyLayouts.get(decoded.event);
      const batch = own ? decoded.batch : complete(decoded).batch;
      this.#pick(batch, own?.schema ?? this.#tables.schemaOf(decoded.event), instanceNumber);
      this.#pool.recycle(batch);
    };
  }

  finish(): MarkerLines {
    return { text: new Uint8Array(this.#out.written()), names: this.#names };
  }

  #pick(batch: DecodedBatch['batch'], schema: TableSchema, instanceNumber: number): void {
    const columns = readColumns(batch);
    const find = (name: string) => columns[schema.columns.findIndex((one) => one.name === name)];
    const lines = LINE_COLUMNS.map(find).find((column) => column?.value === 'string');
    if (!lines || lines.isList || !asBuffer(lines.dictionaryText).includes('=')) return;
    const markers = readDictionary(lines).map((line) => {
      const [marker, name] = MARKER.exec(line.trimEnd()) ?? [];
      return marker ? { name, bytes: Buffer.from(marker) } : null;
    });
    const heads = HEAD_COLUMNS.map(find).map((column) => column && new Cells(column, null));
    const [codes, out] = [new Cells(lines, null), this.#out];
    for (let row = 0; row < lines.values.length; row++) {
      const marker = codes.isNull(row) ? null : markers[codes.low(row)];
      if (!marker) continue;
      this.#names.add(marker.name);
      out.unsigned(0, instanceNumber);
      for (const cells of heads) {
        out.byte(SPACE);
        if (!cells || cells.isNull(row)) out.byte(DASH);
        else out.signed(cells.high(row), cells.low(row));
      }
      out.byte(SPACE);
      out.copy(marker.bytes, 0, marker.bytes.length);
      out.byte(NEWLINE);
    }
  }
}
