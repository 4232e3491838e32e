// What the stack linker needs to know of raw records.

import { remembered } from '../base/remembered.js';
import { type EventFormat, type EventSource, parseEventFormat } from '../format/event-format.js';
import { shapeOf } from '../format/field-shape.js';
import type { CaptureData } from '../input/capture.js';
import {
  fieldNamed,
  type Locate,
  locatorOf,
  type RecordCursor,
  scalarReader,
} from './print/record.js';
import { frameWalker } from './print/stacks.js';
import { CALL_TABLE, type LinkReader, NO_STACK, stackRoleOf } from './stack-linker.js';

export interface FrameField {
  readonly locate: Locate;
  /** 0 for lines of text. */
  readonly frameBytes: number;
  /** A text capture has names, and a user stack of perf.data has files and offsets. */
  readonly isText: boolean;
}

export interface RecordRole extends LinkReader<RecordCursor> {
  readonly frames: FrameField | null;
}

export function frameFieldOf(format: EventFormat, longBytes: number): FrameField | null {
  const field = fieldNamed(format, 'caller');
  if (!field) return null;
  const walk = frameWalker(format, field, longBytes);
  if (walk) return { locate: walk, frameBytes: longBytes, isText: false };
  const { value, listKind, isList, itemBytes } = shapeOf(format, field, longBytes);
  if (listKind === 'lines') return { locate: locatorOf(field), frameBytes: 0, isText: true };
  if (value !== 'string' || !isList || listKind !== 'items') return null;
  return { locate: locatorOf(field), frameBytes: itemBytes, isText: true };
}

function frameTestOf({ locate, frameBytes }: FrameField): RecordRole['hasFrame'] {
  return (record, addressLow) => {
    for (let at = locate(record); at < record.limit; at += frameBytes) {
      if (record.integerAt(at, frameBytes, false) === addressLow) return true;
    }
    return false;
  };
}

export function recordRoleOf(event: EventSource, longBytes: number): RecordRole {
  const format = parseEventFormat(event);
  const role = stackRoleOf(format);
  const frames = role.stackKind === NO_STACK ? null : frameFieldOf(format, longBytes);
  return {
    ...role,
    stackKind: frames ? role.stackKind : NO_STACK,
    frames,
    pid: scalarReader(format, 'common_pid') ?? (() => 0),
    flags: scalarReader(format, 'common_flags') ?? (() => 0),
    caller: (event.table === CALL_TABLE && scalarReader(format, 'parent_ip')) || undefined,
    hasFrame: frames && !frames.isText ? frameTestOf(frames) : undefined,
  };
}

/**
 * A record with no format may still have a stack, which must not go to the event before it. So it
 * takes that event's slot, with a PID that no stack has.
 */
const UNKNOWN_ROLE: RecordRole = {
  stackKind: NO_STACK,
  mayOwn: true,
  isNested: false,
  frames: null,
  pid: () => -(2 ** 31),
  flags: (record) => record.integerAt(record.start + 2, 1, false),
};

/** Gives the role of an event by its ID. */
export function recordRoles({ events, longBytes }: CaptureData): (eventId: number) => RecordRole {
  return remembered((eventId: number) => {
    const event = events.find(({ id }) => id === eventId);
    return event ? recordRoleOf(event, longBytes) : UNKNOWN_ROLE;
  });
}
