import { type ColumnBuilder, NO_TEXT, NOT_CACHED } from '../table/column-builder.js';
import { type Column, isNull } from '../table/packed.js';

/** `common_comm`, with a learnt name in each null row that has one. */
export function withLearntNames(
  comms: Column,
  pids: Column,
  learntNames: ReadonlyMap<number, Uint8Array>,
  builder: ColumnBuilder,
): Column {
  const { dictionaryOffsets: offsets, dictionaryText, values } = comms;
  const { strings } = builder;
  const codeOf = (text: Uint8Array, start: number, end: number): number => {
    strings.out.copy(text, start, end);
    return strings.take();
  };
  builder.clear();
  const codes = offsets.subarray(1).map((end, code) => codeOf(dictionaryText, offsets[code], end));
  for (let row = 0; row < values.length; row++) {
    if (!isNull(comms, row) || isNull(pids, row)) {
      builder.addText(isNull(comms, row) ? NO_TEXT : codes[values[row] as number]);
      continue;
    }
    const pid = Number(pids.values[row]);
    let code = builder.recall(0, pid);
    if (code === NOT_CACHED) {
      const name = learntNames.get(pid);
      code = builder.remember(0, pid, name ? codeOf(name, 0, name.length) : NO_TEXT);
    }
    builder.addText(code);
  }
  return builder.finish();
}
