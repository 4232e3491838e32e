import { type Column, isNull } from '../table/packed.js';
import { TEXT } from './added-column.js';
import { type ColumnWriter, NO_TEXT, NOT_CACHED } from './column-writer.js';

/** `common_comm`, with a learnt name in each null row that has one. */
export function withLearntNames(
  comms: Column,
  pids: Column,
  learntNames: ReadonlyMap<number, Uint8Array>,
  writer: ColumnWriter,
): Column {
  const { dictionaryOffsets: offsets, dictionaryText, values } = comms;
  const { strings } = writer;
  const codeOf = (text: Uint8Array, start: number, end: number): number => {
    strings.out.copy(text, start, end);
    return strings.take();
  };
  writer.begin(TEXT, values.length);
  const codes = offsets.subarray(1).map((end, code) => codeOf(dictionaryText, offsets[code], end));
  for (let row = 0; row < values.length; row++) {
    if (!isNull(comms, row) || isNull(pids, row)) {
      writer.addTextRow(isNull(comms, row) ? NO_TEXT : codes[values[row] as number]);
      continue;
    }
    const pid = Number(pids.values[row]);
    let code = writer.recall(0, pid);
    if (code === NOT_CACHED) {
      const name = learntNames.get(pid);
      code = writer.remember(0, pid, name ? codeOf(name, 0, name.length) : NO_TEXT);
    }
    writer.addTextRow(code);
  }
  return writer.finish(TEXT);
}
