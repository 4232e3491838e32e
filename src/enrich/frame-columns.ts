// Lists of a stack's frames: addresses, their functions, or the names that a text capture has.

import { NEWLINE } from '../base/text-buffer.js';
import { type ColumnBuilder, NOT_CACHED } from '../table/column-builder.js';
import { integerType } from '../table/schema.js';
import type { AddedColumn, BatchRows } from './added-column.js';
import type { KernelNames } from './print/kernel-names.js';
import type { RecordCursor } from './print/record.js';
import { frameWriter } from './print/stacks.js';

export const NO_SYMBOLS =
  'the capture has no symbols, so addresses are not named; give a copy of /proc/kallsyms with --kallsyms';

export interface FrameSource {
  readonly needsRecords: boolean;
  /** 0 for lines of text. */
  readonly frameBytes: number;
  /** Gives a cursor whose record is just the row's frames, or null if the row has no stack. */
  framesAt(rows: BatchRows, row: number): RecordCursor | null;
}

type AddFrame = (frames: RecordCursor, at: number, builder: ColumnBuilder) => void;

function addLines({ bytes, start, end }: RecordCursor, builder: ColumnBuilder): void {
  for (let from = start, at = start; from < end && bytes[from] !== 0; at++) {
    if (at < end && bytes[at] !== NEWLINE && bytes[at] !== 0) continue;
    builder.strings.out.copy(bytes, from, at);
    builder.addItem(builder.strings.takeText());
    from = bytes[at] === NEWLINE ? at + 1 : end;
  }
}

function listColumn(
  name: string,
  value: AddedColumn['value'],
  { needsRecords, frameBytes, framesAt }: FrameSource,
  addFrame: AddFrame,
): AddedColumn {
  const fill: AddedColumn['fill'] = (rows, builder) => {
    for (let row = 0; row < rows.count; row++) {
      const frames = framesAt(rows, row);
      if (!frames) {
        builder.addNull();
        continue;
      }
      if (frameBytes === 0) addLines(frames, builder);
      else
        for (let at = frames.start; at + frameBytes <= frames.end; at += frameBytes)
          addFrame(frames, at, builder);
      builder.endRow();
    }
  };
  return { name, value, isList: true, needsRecords, fill };
}

export function addressesColumn(name: string, source: FrameSource): AddedColumn {
  const { frameBytes } = source;
  return listColumn(name, integerType(frameBytes, false), source, (frames, at, builder) => {
    const low = frames.integerAt(at, frameBytes, false);
    builder.addItem(low, frames.high);
  });
}

export function writtenFramesColumn(name: string, source: FrameSource): AddedColumn {
  return listColumn(name, 'string', source, (frames, at, builder) => {
    builder.strings.out.cString(frames.bytes, at, at + source.frameBytes);
    builder.addItem(builder.strings.takeText());
  });
}

/** Each frame as the kernel prints it, so that one with no symbol keeps its place, in hex. */
export function functionsColumn(
  name: string,
  source: FrameSource,
  names: KernelNames,
): AddedColumn {
  let frameAt = 0;
  const read = (frames: RecordCursor): number => frames.integerAt(frameAt, names.longBytes, false);
  const write = frameWriter(read, names);
  const column = listColumn(name, 'string', source, (frames, at, builder) => {
    frameAt = at;
    const low = read(frames);
    const { high } = frames;
    let code = builder.recall(high, low);
    if (code === NOT_CACHED) {
      write(frames, builder.strings.out);
      code = builder.remember(high, low, builder.strings.takeText());
    }
    builder.addItem(code);
  });
  return {
    ...column,
    fill(rows, builder) {
      column.fill(rows, builder);
      if (builder.strings.count > 0 && !names.hasSymbols()) rows.note(NO_SYMBOLS);
    },
  };
}
