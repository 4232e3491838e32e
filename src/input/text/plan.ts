// Decides, from the survey of the whole text, how each event is laid out as a record.
import { roundUp } from '../file.js';
import { knownField } from './known-fields.js';
import { MAX_SYMBOL_BYTES, MAX_TASK_NAME_BYTES } from './limits.js';
import { MESSAGE } from './row.js';
import { type ColumnFacts, type KindFacts, Seen, type TextSurvey } from './survey.js';
import { STATE_BITS, TextColumnType, Trait, typeOf } from './values.js';

/** What every record starts with. Strings are locations, as in `__data_loc`. */
export const TextOffset = {
  type: 0,
  flags: 2,
  preemptCount: 3,
  pid: 4,
  tgid: 8,
  text: 12,
  body: 16,
  task: 20,
  hasFlags: 24,
  hasPid: 25,
  hasTgid: 26,
  hasTask: 27,
  fields: 28,
} as const;

export interface ColumnPlan {
  readonly name: string;
  readonly type: TextColumnType;
  readonly offset: number;
  /** 0 if every row has a value. */
  readonly presenceOffset: number;
  /** Of each frame in a list. */
  readonly itemBytes: number;
  /** How letters become a task's state, if any do. */
  readonly states: Int16Array | null;
}

export interface KindPlan {
  readonly id: number;
  readonly system: string;
  readonly name: string;
  /** If not, its one column is the message. */
  readonly isSplit: boolean;
  readonly columns: ReadonlyMap<string, ColumnPlan>;
  readonly hasLists: boolean;
  readonly fixedBytes: number;
}

export interface RecordPlan {
  /** By the survey's keys. */
  readonly kinds: ReadonlyMap<string, KindPlan>;
  /** Bits of `Seen`. */
  readonly seen: number;
  /** No record is larger. */
  readonly recordBytes: number;
}

export const TYPE_BYTES: Record<TextColumnType, number> = {
  [TextColumnType.string]: 4,
  [TextColumnType.frames]: 4,
  [TextColumnType.bool]: 1,
  [TextColumnType.int32]: 4,
  [TextColumnType.int64]: 8,
  [TextColumnType.uint64]: 8,
  [TextColumnType.pointer]: 8,
};

const MAX_LOCATED_BYTES = 0xffff;
// For what the survey does not measure: the task, and a function that an earlier chunk names.
const UNMEASURED_BYTES = MAX_TASK_NAME_BYTES + MAX_SYMBOL_BYTES;

const itemBytesOf = (facts: ColumnFacts): number => roundUp(facts.longestFrameBytes + 1, 4);

function statesOf({ traits }: ColumnFacts): ColumnPlan['states'] {
  const has = (trait: number): boolean => (traits & trait) !== 0;
  if (!has(Trait.stateLetters)) return null;
  if (has(Trait.oldStateLetters))
    return has(Trait.pluginLetters) ? STATE_BITS.traceCmd : STATE_BITS.old;
  // Only a trace-cmd that takes the letters from the kernel prints the new ones.
  return has(Trait.pluginLetters) && !has(Trait.newStateLetters)
    ? STATE_BITS.traceCmd
    : STATE_BITS.current;
}

function planKind(kind: KindFacts, id: number): KindPlan {
  const { system, name, rowCount, hasTooManyFields } = kind;
  const columns = new Map<string, ColumnPlan>();
  let offset: number = TextOffset.fields;
  if (hasTooManyFields) {
    const rest = { presenceOffset: 0, itemBytes: 0, states: null };
    columns.set(MESSAGE, {
      name: MESSAGE,
      type: TextColumnType.string,
      offset: TextOffset.body,
      ...rest,
    });
  }
  for (const [field, facts] of hasTooManyFields ? [] : kind.columns) {
    let type = typeOf(facts.traits, knownField(system, name, field).declared);
    const itemBytes = itemBytesOf(facts);
    if (type === TextColumnType.frames && itemBytes * facts.mostFrames > MAX_LOCATED_BYTES)
      type = TextColumnType.string;
    const mayBeNull =
      facts.rowCount < rowCount || (type !== TextColumnType.string && facts.emptyCount > 0);
    const presenceOffset = mayBeNull ? offset++ : 0;
    offset = roundUp(offset, TYPE_BYTES[type]);
    const states = statesOf(facts);
    columns.set(field, { name: field, type, offset, presenceOffset, itemBytes, states });
    offset += TYPE_BYTES[type];
  }
  return {
    id,
    system: kind.probeSystem ?? system,
    name,
    isSplit: !hasTooManyFields,
    columns,
    hasLists: [...columns.values()].some(({ type }) => type === TextColumnType.frames),
    fixedBytes: roundUp(offset, 4),
  };
}

export function planRecords(survey: TextSurvey): RecordPlan {
  const kinds = new Map<string, KindPlan>();
  let ownBytes = 0;
  for (const [key, facts] of survey.kinds) {
    const plan = planKind(facts, kinds.size + 1);
    kinds.set(key, plan);
    let extraBytes = 0;
    for (const [name, column] of facts.columns) {
      const isList = plan.columns.get(name)?.type === TextColumnType.frames;
      if (isList) extraBytes += itemBytesOf(column) * column.mostFrames;
    }
    ownBytes = Math.max(ownBytes, plan.fixedBytes + extraBytes);
  }
  const recordBytes = roundUp(ownBytes + survey.longestTextBytes + UNMEASURED_BYTES, 4);
  return { kinds, seen: survey.seen, recordBytes };
}

export const hasTaskColumn = ({ seen }: RecordPlan): boolean => (seen & Seen.renamedTask) !== 0;
