// The columns that hold an event's own stacks.

import { parseEventFormat } from '../format/event-format.js';
import type { CaptureData } from '../input/capture.js';
import type { AddedColumn } from './added-column.js';
import {
  addressesColumn,
  type FrameSource,
  functionsColumn,
  writtenFramesColumn,
} from './frame-columns.js';
import type { KernelNames } from './print/kernel-names.js';
import { frameFieldOf } from './record-roles.js';
import { STACK_TABLES } from './stack-linker.js';

const COLUMN_NAMES = ['common_stacktrace', 'common_user_stacktrace'] as const;

/** With `names`, the kernel's stack also gets the names of its functions. */
export function stackColumns(
  { events, longBytes }: CaptureData,
  names: KernelNames | null,
): AddedColumn[] {
  return COLUMN_NAMES.flatMap((name, stackKind) => {
    const event = events.find(({ table }) => table === STACK_TABLES[stackKind]);
    const field = event && frameFieldOf(parseEventFormat(event), longBytes);
    const source: FrameSource = {
      needsRecords: false,
      frameBytes: field?.frameBytes ?? longBytes,
      framesAt: (rows, row) => rows.stacks?.framesAt(stackKind, rows, row) ?? null,
    };
    if (field?.isText) return writtenFramesColumn(name, source);
    const functions =
      names && stackKind === 0 ? [functionsColumn(`${name}_text`, source, names)] : [];
    return [addressesColumn(name, source), ...functions];
  });
}
