// Finds the events of a text among the formats of the kernel that printed it.

import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import { shapeOf } from '../../format/field-shape.js';
import type { ValueType } from '../../table/schema.js';
import type { KnownFormats } from '../capture.js';
import { printShapeOf } from './print-shape.js';
import type { FindGiven, GivenEvent } from './spellings.js';
import { MAX_FIELD_COUNT } from './survey.js';

function givenEventOf(event: EventSource, longBytes: number): GivenEvent {
  const format = parseEventFormat(event);
  const types = new Map<string, ValueType>();
  for (const field of format.fields.filter(({ name }) => !name.startsWith('common_'))) {
    const { value, isList, source, itemBytes } = shapeOf(format, field, longBytes);
    if (!isList) types.set(field.name, value);
    // No line has more values than an event may have columns.
    const itemCount =
      isList && source === 'inline'
        ? Math.min(field.sizeBytes / itemBytes, MAX_FIELD_COUNT + 1)
        : 0;
    for (let item = 0; item < itemCount; item++) types.set(`${field.name}[${item}]`, value);
  }
  // A probe is not printed as its format says, and is all `key=value` anyway.
  const isProbe = format.fields.some(({ name }) => name.startsWith('__probe_'));
  const shape = isProbe ? null : printShapeOf(format, longBytes);
  // Without formats these have no message either.
  const source =
    event.system === 'raw_syscalls' ? shape?.source.replace(/^\{message:\w+\}/, '') : shape?.source;
  return {
    system: event.system,
    shapes: source ? [source] : [],
    names: shape?.names ?? new Map(),
    types,
  };
}

export function givenFinder({ events, longBytes }: KnownFormats): FindGiven {
  return (system, name, isCertain) => {
    // The tracers print their own entries, whatever their formats say.
    const named = events.filter((event) => event.name === name && event.system !== 'ftrace');
    const event = named.find((one) => one.system === system) ?? (isCertain ? undefined : named[0]);
    return event && givenEventOf(event, longBytes);
  };
}
