// Chooses how each event is printed.

import type { EventFormat, Field } from '../../format/event-format.js';
import { fixedText, stringWriter } from './c/values.js';
import { placeWriter } from './conversions.js';
import { fieldsWriter } from './field-text.js';
import { type KernelNames, MARKER_FUNCTION } from './kernel-names.js';
import { choicePlan, planOf, withPlan } from './plan.js';
import { compilePrintFormat, writerOf } from './print-format.js';
import { asProbe } from './probes.js';
import {
  fieldNamed,
  interleave,
  ownFields,
  presenceTest,
  scalarReader,
  type Write,
} from './record.js';
import { specialForm } from './special-forms.js';
import { messageWriterOf, type WriteMessage } from './trace-printk.js';

/** Neither writer ends the line. */
export interface EventText {
  /** All that follows the time. */
  readonly body: Write;
  /** What a call graph shows: the same, but a message comes without its function. */
  readonly comment: Write;
}

function markerWriterOf(format: EventFormat, names: KernelNames): Write | null {
  const { system, name } = format.source;
  const field = system === 'ftrace' && name === 'print' ? fieldNamed(format, 'buf') : undefined;
  return field ? stringWriter(field, names) : null;
}

/** Markers and `trace_printk`. */
function messageText(format: EventFormat, names: KernelNames, asFields: Write): EventText | null {
  const writeMarker = markerWriterOf(format, names);
  const writeMessage: WriteMessage | null = writeMarker
    ? (record, out) => {
        writeMarker(record, out);
        return true;
      }
    : messageWriterOf(format, names);
  const ip = scalarReader(format, 'ip');
  if (!writeMessage || !ip) return null;
  const comment: Write = (record, out) => {
    const start = out.length;
    if (writeMessage(record, out)) out.dropNewline(start);
    else asFields(record, out);
  };
  withPlan(comment, planOf('chomped', [writeMarker?.plan]));
  // Nearly every such record is a user's marker, which other tools find only under that name.
  const place =
    writeMarker && !names.hasSymbols() ? fixedText(MARKER_FUNCTION).write : placeWriter(ip, names);
  return { body: interleave(['', ': ', ''], [place, comment]), comment };
}

function formatWriterOf(format: EventFormat, names: KernelNames): Write | null {
  const compiled = compilePrintFormat(format, names);
  if (!compiled) return null;
  const { system, name } = format.source;
  const { parts, after } = asProbe(compiled, format, names);
  const end = system === 'ftrace' ? after.replace(/\n$/, '') : after;
  return writerOf({ parts, after: end }, names.longBytes, `${name}: `);
}

/** A record that lacks a field, or whose format cannot be evaluated, is shown as its fields. */
export function compileEventText(
  format: EventFormat,
  names: KernelNames,
  isRaw: boolean,
): EventText {
  const asFields = interleave([`${format.source.name}: `, ''], [fieldsWriter(format, names)]);
  if (isRaw) return { body: asFields, comment: asFields };
  // A record that was read from text keeps that text.
  const original = fieldNamed(format, 'common_text');
  const message = original ? null : messageText(format, names, asFields);
  if (message) return message;
  const write = original
    ? stringWriter(original, names)
    : (specialForm(format, names) ?? formatWriterOf(format, names) ?? asFields);
  // A field that may be absent matters only if the format shows it.
  const isNeeded = ({ name, presenceOffset }: Field): boolean =>
    presenceOffset === 0 || format.printFormat.includes(name);
  const isWhole = presenceTest(original ? [original] : ownFields(format).filter(isNeeded));
  const body: Write = (record, out) => (isWhole(record) ? write : asFields)(record, out);
  withPlan(body, choicePlan(isWhole.plan, write.plan, asFields.plan));
  return { body, comment: body };
}
