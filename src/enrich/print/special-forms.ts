// Events that the kernel prints by code of their own, whatever their `print fmt` says.

import { NEWLINE, SPACE } from '../../base/text-buffer.js';
import type { EventFormat, Field } from '../../format/event-format.js';
import { shapeOf } from '../../format/field-shape.js';
import { writeHexBytes } from './byte-text.js';
import { fixedText, stringWriter } from './c/values.js';
import { placeWriter, symbolWriter } from './conversions.js';
import type { KernelNames } from './kernel-names.js';
import { choicePlan, literalPlan, sequencePlan, withPlan } from './plan.js';
import { compilePrintFormat, writerOf } from './print-format.js';
import { decimalWriter, hexWriter } from './printf.js';
import {
  fieldNamed,
  interleave,
  isScalar,
  locatorOf,
  ownFields,
  type Read,
  readerAt,
  scalarReader,
  type Write,
} from './record.js';
import { frameWalker, frameWriter } from './stacks.js';

/** Gives all that follows the time on the line; null if the format is not as the form expects. */
type Form = (format: EventFormat, names: KernelNames) => Write | null;

const USER_HEADING = '<user stack trace>';
const HWLAT_FORMAT =
  '"#%-5u inner/outer(us): %4llu/%-5llu ts:%lld.%09ld count:%d", REC->seqnum, REC->duration, ' +
  'REC->outer_duration, REC->tv_sec, REC->tv_nsec, REC->count';
const HWLAT_NMI_FORMAT = '" nmi-total:%llu nmi-count:%u", REC->nmi_total_ts, REC->nmi_count';
const FREE_SHARE = '(REC->runtime - REC->noise) * 10000000 / REC->runtime';
const OSNOISE_FORMAT =
  '"%llu %10llu %3llu.%05llu %7llu %6u %6u %6u %6u %6u", REC->runtime, REC->noise, ' +
  `${FREE_SHARE} / 100000, ${FREE_SHARE} % 100000, REC->max_sample, REC->hw_count, ` +
  'REC->nmi_count, REC->irq_count, REC->softirq_count, REC->thread_count';
const TIMERLAT_FORMAT =
  '"#%-5u context %6s timer_latency %9llu ns", REC->seqnum, ' +
  '__print_symbolic(REC->context, {0, "irq"}, {1, "thread"}, {2, "user-ret"}), REC->timer_latency';

function formatted(source: string): Form {
  return (format, names) => {
    const compiled = compilePrintFormat(format, names, source);
    return compiled && writerOf(compiled, names.longBytes);
  };
}

function unsignedReader({ offset, sizeBytes }: Field): Read {
  return readerAt(offset, { sizeBytes, isSigned: false });
}

/** Writes `always`, and then `optional` if `test` reads anything but 0. */
function withTail(always: Write | null, test: Read | null, optional: Write | null): Write | null {
  if (!always || !test || !optional) return null;
  const write: Write = (record, out) => {
    always(record, out);
    if ((test(record) | record.high) !== 0) optional(record, out);
  };
  const tail = choicePlan(test.plan, optional.plan, literalPlan(''));
  return withPlan(write, sequencePlan([always.plan, tail]));
}

const functionCall: Form = (format, names) => {
  const [ip, parent] = [scalarReader(format, 'ip'), scalarReader(format, 'parent_ip')];
  const caller = parent && interleave([' <-', ''], [placeWriter(parent, names)]);
  return withTail(ip && placeWriter(ip, names), parent, caller);
};

const hardwareLatency: Form = (format, names) =>
  withTail(
    formatted(HWLAT_FORMAT)(format, names),
    scalarReader(format, 'nmi_count'),
    formatted(HWLAT_NMI_FORMAT)(format, names),
  );

function stack(heading: string, writerFor: (read: Read, names: KernelNames) => Write): Form {
  return (format, names) => {
    const { longBytes } = names;
    const field = fieldNamed(format, 'caller');
    const frames = field && frameWalker(format, field, longBytes);
    if (!frames) return null;
    let at = 0;
    const writeFrame = writerFor((record) => record.integerAt(at, longBytes, false), names);
    return (record, out) => {
      out.ascii(heading);
      for (at = frames(record); at < record.limit; at += longBytes) {
        out.ascii('\n => ');
        writeFrame(record, out);
      }
    };
  };
}

const kernelStack = stack('<stack trace>', frameWriter);

const userAddresses = stack(USER_HEADING, (read, { longBytes }) =>
  interleave([' <', '>'], [hexWriter(read, 2 * longBytes)]),
);

const userStack: Form = (format, names) => {
  const field = fieldNamed(format, 'caller');
  if (!field || shapeOf(format, field, names.longBytes).listKind !== 'lines')
    return userAddresses(format, names);
  const locate = locatorOf(field);
  return (record, out) => {
    const { bytes } = record;
    out.ascii(USER_HEADING);
    for (let at = locate(record), isStart = true; at < record.limit && bytes[at] !== 0; at++) {
      if (isStart) out.ascii('\n => ');
      isStart = bytes[at] === NEWLINE;
      if (!isStart) out.byte(bytes[at]);
    }
  };
};

const rawMarker: Form = (format) => {
  const [id, field] = [scalarReader(format, 'id'), fieldNamed(format, 'buf')];
  if (!id || !field) return null;
  const locate = locatorOf(field);
  const writeBytes: Write = (record, out) => {
    const start = locate(record);
    if (start < record.limit) out.byte(SPACE);
    writeHexBytes(record, start, record.limit - start, SPACE, out);
  };
  return interleave(['# ', ' buf:', ''], [hexWriter(id), writeBytes]);
};

const systemCall: Form = (format) => {
  const [, direction, call] = /^sys_(enter|exit)_(.+)$/.exec(format.source.name) ?? [];
  // The first field is the call's number.
  const args = ownFields(format).slice(1);
  if (!call || !args.every(isScalar)) return null;
  const writes = args.map((field) => hexWriter(unsignedReader(field)));
  if (direction === 'exit') {
    return args.length === 1 ? interleave([`sys_${call} -> 0x`, ''], writes) : null;
  }
  const texts = [...args.map(({ name }, index) => `${index > 0 ? ', ' : ''}${name}: `), ')'];
  return interleave(texts.with(0, `sys_${call}(${texts[0]}`), writes);
};

/** The kernel skips a synthetic stack's first entry. */
function syntheticStack(field: Field, names: KernelNames): Write {
  const { longBytes } = names;
  const locate = locatorOf(field);
  let at = 0;
  const write = symbolWriter((record) => record.integerAt(at, longBytes, false), 'offset', names);
  return (record, out) => {
    out.ascii('STACK:\n');
    for (at = locate(record) + longBytes; at + longBytes <= record.limit; at += longBytes) {
      out.ascii('=> ');
      write(record, out);
      out.ascii('\n');
    }
  };
}

function isSyntheticStack(field: Field): boolean {
  return !isScalar(field) && field.baseType.includes('long');
}

function syntheticValue(field: Field, names: KernelNames): Write {
  if (isSyntheticStack(field)) return syntheticStack(field, names);
  if (!isScalar(field)) return stringWriter(field, names);
  if (field.baseType === 'gfp_t') return hexWriter(unsignedReader(field));
  // The kernel widens a smaller number without its sign.
  const isSigned = /^(?:s64|s32|int|long|pid_t)$/.test(field.baseType);
  return decimalWriter(readerAt(field.offset, { sizeBytes: field.sizeBytes, isSigned }), isSigned);
}

const synthetic: Form = (format, names) => {
  const fields = ownFields(format);
  const labels = fields.map(
    ({ name }, index) => `${index === 0 || isSyntheticStack(fields[index - 1]) ? '' : ' '}${name}=`,
  );
  const writes = fields.map((field) => syntheticValue(field, names));
  return interleave(['', ...labels, ''], [fixedText(`${format.source.name}: `).write, ...writes]);
};

const FTRACE_FORMS = new Map<string, Form>([
  ['function', functionCall],
  ['kernel_stack', kernelStack],
  ['user_stack', userStack],
  ['raw_data', rawMarker],
  ['hwlat', hardwareLatency],
  ['osnoise', formatted(OSNOISE_FORMAT)],
  ['timerlat', formatted(TIMERLAT_FORMAT)],
]);

export const specialForm: Form = (format, names) => {
  const { system, name } = format.source;
  if (system === 'syscalls') return systemCall(format, names);
  if (system === 'synthetic') return synthetic(format, names);
  return system === 'ftrace' ? (FTRACE_FORMS.get(name)?.(format, names) ?? null) : null;
};
