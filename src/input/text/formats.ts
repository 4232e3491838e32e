// Makes up the format file of each event. Names from the text have only letters, digits and `_.-`.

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
import { type EventPlan, type PlannedField, TextOffset } from './plan.js';
import { Seen } from './survey.js';

const STRING = '__data_loc char[]';
const C_TYPES: Partial<Record<PlannedField['type'], string>> = {
  string: STRING,
  bool: 'bool',
  int32: 'int',
  pointer: 'u64',
};
const COMMON_NAMES = 'type flags preempt_count pid tgid task text body'.split(' ');

function commonLines(seen: number): string {
  const saw = (bit: number): boolean => (seen & bit) !== 0;
  const ifFlags = present(saw(Seen.noFlags) ? TextOffset.hasFlags : 0);
  return [
    commonFieldLines(ifFlags, ifFlags, present(saw(Seen.noPid) ? TextOffset.hasPid : 0)),
    saw(Seen.tgidColumn)
      ? fieldLine('int common_tgid', TextOffset.tgid, 4, present(TextOffset.hasTgid))
      : '',
    saw(Seen.renamedTask)
      ? fieldLine(`${STRING} common_task`, TextOffset.task, 4, present(TextOffset.hasTask))
      : '',
    fieldLine(`${STRING} common_text`, TextOffset.text, 4, HIDDEN),
    fieldLine(`${STRING} common_body`, TextOffset.body, 4, HIDDEN),
  ].join('');
}

function declarationOf({ type, bound }: PlannedField, name: string): string {
  if (type === 'frames') return `${STRING}[${bound}] ${name}`;
  const cType = C_TYPES[type] ?? type.replace('uint', 'u').replace('int', 's');
  return `${cType} ${name}${bound ? `[${bound}]` : ''}`;
}

export function makeFormats(plans: readonly EventPlan[], seen: number): EventSource[] {
  const catalog = new EventCatalog();
  for (const { system, name, fields, record } of plans) {
    const takenNames = new Map(COMMON_NAMES.map((common) => [`common_${common}`, 1]));
    const lines = fields.map((field) => {
      const declaration = declarationOf(field, claimName(field.name, takenNames));
      return fieldLine(declaration, field.offset, field.sizeBytes, present(field.presenceOffset));
    });
    const all = `${commonLines(seen)}\n${lines.join('')}`;
    catalog.add(system, formatFile(name, record.eventId, all, ['%s', '__get_str(common_body)']));
  }
  return catalog.events;
}
