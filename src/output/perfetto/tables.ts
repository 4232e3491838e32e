// Decides which of Perfetto's events the rows of a table become, and which column each field takes.

import type { WrittenField, WrittenTable } from '../../base/index-types.js';
import type { EventSource } from '../../format/event-format.js';
import { type BuiltInField, builtInEvents, GENERIC_EVENT } from '../../format/perfetto-events.js';
import type { ColumnSchema, TableSchema } from '../../table/schema.js';

export interface TableMapping {
  readonly table: WrittenTable;
  /** The columns that Perfetto's event has no field for. */
  readonly leftOut: readonly string[];
}

/** In the order of WrittenField::Form in native/perfetto/writer.h. */
const Form = { plain: 0, unsigned32: 1, function: 2, word: 3, start: 4 } as const;

/** Events that Perfetto draws only under another name. */
const ALIASES = new Map([
  ['ftrace/bprint', 'ftrace/print'],
  ['ftrace/bputs', 'ftrace/print'],
  ['ftrace/fgraph_retaddr_entry', 'ftrace/funcgraph_entry'],
]);
/** Where a text capture, or a `trace_printk`, has a field under another name. */
const OTHER_COLUMNS = new Map([
  ['buf', 'message'],
  ['calltime', 'duration'],
  ['rettime', 'common_timestamp'],
  ['io_wait', 'iowait'],
  ['parent_comm', 'comm'],
  ['parent_pid', 'pid'],
]);
/** Perfetto draws their events only if they are its built-in ones. */
const DRAWN_SYSTEMS = ['sched', 'task', 'irq', 'power', 'ftrace', 'raw_syscalls'];
const IRQ_RESULTS = ['unhandled', 'handled'];
/** Each event has these by itself, or cannot have them. Stacks are not among them. */
const COMMON_COLUMN = /^common_(?!(?:user_)?stacktrace)/;
/** What `message` was made from, and what only a text's line has. */
const SPENT_COLUMN = /^(?:bprint\.(?:fmt|buf)|bputs\.str|print\.ip|softirq_\w+\.action)$/;

function formOf(
  field: BuiltInField,
  { name, value, isList }: ColumnSchema,
  event: string,
): number | null {
  const isNumber = value.includes('int') || value === 'bool';
  if (field.type === 'list') return isList && isNumber ? Form.plain : null;
  if (isList) return null;
  if (field.type === 'string') return value === 'string' ? Form.plain : null;
  if (field.type === 'bytes') return value === 'binary' ? Form.plain : null;
  if (field.type === 'function') return isNumber || value === 'string' ? Form.function : null;
  if (event === 'irq_handler_exit' && value === 'string') return Form.word;
  if (!isNumber) return null;
  if (field.name === 'calltime' && name === 'duration') return Form.start;
  return field.type === 'uint32' && /^int(?:8|16|32)$/.test(value) ? Form.unsigned32 : Form.plain;
}

/** With `wakeupsWake`, a `sched_wakeup` is written as the `sched_waking` that Perfetto needs. */
export function mapTable(
  { system, name }: EventSource,
  { columns }: TableSchema,
  wakeupsWake: boolean,
): TableMapping {
  const own = `${system}/${name}`;
  const target =
    wakeupsWake && own === 'sched/sched_wakeup' ? 'sched/sched_waking' : (ALIASES.get(own) ?? own);
  const builtIn = builtInEvents().find((event) => `${event.system}/${event.name}` === target);
  const indexOf = (column: string | undefined, type: RegExp = /./): number =>
    columns.findIndex((one) => one.name === column && !one.isList && type.test(one.value));
  const fields = (builtIn?.fields ?? []).flatMap((field): WrittenField[] => {
    for (const wanted of [field.name, OTHER_COLUMNS.get(field.name)]) {
      const column = columns.findIndex((one) => one.name === wanted);
      const form = column < 0 ? null : formOf(field, columns[column], name);
      if (form === null) continue;
      const otherColumn = form === Form.function ? indexOf(`${wanted}_text`, /string/) : -1;
      const words = form === Form.word ? IRQ_RESULTS : [];
      return [{ column, otherColumn, number: field.number, name: field.name, form, words }];
    }
    return [];
  });
  const others = [...columns.keys()].filter(
    (index) =>
      !COMMON_COLUMN.test(columns[index].name) &&
      !fields.some(({ column, otherColumn }) => index === column || index === otherColumn),
  );
  const common = {
    pidColumn: indexOf('common_pid', /int/),
    commColumn: indexOf('common_comm', /string/),
    tgidColumn: indexOf('common_tgid', /int/),
  };
  // In text, an address or a set of flags is a string, which only a generic event can hold.
  const hasMisfits = others.some((index) =>
    builtIn?.fields.some((field) => field.name === columns[index].name),
  );
  const isUnfit =
    fields.length === 0 ? others.length > 0 : hasMisfits && !DRAWN_SYSTEMS.includes(system);
  if (!builtIn || isUnfit) {
    const named = others.map((column) => {
      const plain = { otherColumn: -1, number: 0, form: Form.plain, words: [] };
      return { ...plain, column, name: columns[column].name };
    });
    const table = { ...common, number: GENERIC_EVENT, name, markerColumn: -1, namedPidColumns: [] };
    return { table: { ...table, fields: named }, leftOut: [] };
  }
  const columnsOf = (pattern: RegExp): number[] =>
    fields
      .filter((field) => pattern.test(`${builtIn.name}.${field.name}`))
      .map(({ column }) => column);
  const table = {
    ...common,
    number: builtIn.number,
    name: '',
    markerColumn: columnsOf(/^print\.buf$/)[0] ?? -1,
    namedPidColumns: columnsOf(/^sched_(?:switch\.(?:prev|next)_pid|waking\.pid)$/),
    fields,
  };
  const leftOut = others.map((index) => columns[index].name);
  return { table, leftOut: leftOut.filter((column) => !SPENT_COLUMN.test(`${name}.${column}`)) };
}
