// Makes up the format file of each event. Names from the text have only letters, digits, `_` and `.`.

import { claimName } from '../../base/text.js';
import { EventCatalog } from '../../format/event-catalog.js';
import type { EventSource } from '../../format/event-format.js';
import {
  commonFieldLines,
  fieldLine,
  formatFile,
  HIDDEN,
  present,
} from '../../format/metadata/format-text.js';
import {
  type ColumnPlan,
  hasTaskColumn,
  type KindPlan,
  type RecordPlan,
  TextOffset,
  TYPE_BYTES,
} from './plan.js';
import { Seen } from './survey.js';
import { TextColumnType } from './values.js';

const STRING = '__data_loc char[]';
const C_TYPES: Record<Exclude<TextColumnType, typeof TextColumnType.frames>, string> = {
  [TextColumnType.string]: STRING,
  [TextColumnType.bool]: 'bool',
  [TextColumnType.int32]: 'int',
  [TextColumnType.int64]: 's64',
  [TextColumnType.uint64]: 'u64',
  [TextColumnType.pointer]: 'u64',
};
const COMMON_NAMES = 'type flags preempt_count pid tgid task text body'.split(' ');

function commonLines(plan: RecordPlan): string {
  const saw = (bit: number): boolean => (plan.seen & bit) !== 0;
  const ifFlags = present(saw(Seen.noFlags) ? TextOffset.hasFlags : 0);
  return [
    commonFieldLines(ifFlags, ifFlags, present(saw(Seen.noPid) ? TextOffset.hasPid : 0)),
    saw(Seen.tgidColumn)
      ? fieldLine('int common_tgid', TextOffset.tgid, 4, present(TextOffset.hasTgid))
      : '',
    hasTaskColumn(plan)
      ? fieldLine(`${STRING} common_task`, TextOffset.task, 4, present(TextOffset.hasTask))
      : '',
    fieldLine(`${STRING} common_text`, TextOffset.text, 4, HIDDEN),
    fieldLine(`${STRING} common_body`, TextOffset.body, 4, HIDDEN),
  ].join('');
}

function columnLine(column: ColumnPlan, name: string): string {
  const { type, offset, itemBytes, presenceOffset } = column;
  const cType = type === TextColumnType.frames ? `${STRING}[${itemBytes}]` : C_TYPES[type];
  return fieldLine(`${cType} ${name}`, offset, TYPE_BYTES[type], present(presenceOffset));
}

function formatText(plan: RecordPlan, { id, name, columns }: KindPlan): Buffer {
  const takenNames = new Map(COMMON_NAMES.map((common) => [`common_${common}`, 1]));
  const lines = [...columns.values()].map((column) =>
    columnLine(column, claimName(column.name, takenNames)),
  );
  const fields = `${commonLines(plan)}\n${lines.join('')}`;
  return formatFile(name, id, fields, ['%s', '__get_str(common_body)']);
}

export function makeFormats(plan: RecordPlan): EventSource[] {
  const catalog = new EventCatalog();
  for (const kind of plan.kinds.values()) {
    catalog.add(kind.system, formatText(plan, kind));
  }
  return catalog.events;
}
