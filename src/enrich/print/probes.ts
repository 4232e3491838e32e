// The kernel prints a probe nearly as its `print fmt` says. This makes up the difference.
import type { EventFormat } from '../../format/event-format.js';
import { symbolWriter } from './conversions.js';
import type { KernelNames } from './kernel-names.js';
import type { PrintFormat, PrintItem } from './print-format.js';
import { ownFields, type Write } from './record.js';

/** It has no address, and its format starts with the space before its first argument. */
export function isProbeOnEvent(format: EventFormat): boolean {
  const [first] = ownFields(format);
  return first !== undefined && format.printFormat.startsWith(`" ${first.name}=`);
}

function isProbe(format: EventFormat): boolean {
  return isProbeOnEvent(format) || !!ownFields(format)[0]?.name.startsWith('__probe_');
}

function withSymbol(part: PrintItem, format: EventFormat, names: KernelNames): PrintItem {
  const { value, fields, conversion } = part;
  if (value?.kind !== 'integer' || !/^__probe_(?:ip|func|ret_ip)$/.test(fields[0]?.name))
    return part;
  // A user's address has no symbol; but on s390, a function of the kernel's may share it.
  if (format.source.system === 'uprobes') {
    return { ...part, conversion: { ...conversion, before: `${conversion.before}0x` } };
  }
  const isBare = fields[0].name === '__probe_func';
  return {
    ...part,
    conversion: { ...conversion, letter: 'p', suffix: isBare ? 's' : 'S' },
    write: symbolWriter(value.read, isBare ? 'bare' : 'offset', names),
  };
}

/** A string that the probe could not fetch has no length, and loses its quotes. */
function withFault(part: PrintItem): PrintItem {
  const { value, write: writeText, conversion } = part;
  if (value?.kind !== 'memory' || !writeText || !conversion.before.endsWith('"')) return part;
  const write: Write = (record, out) => {
    if (value.locate(record) >= record.limit) return out.ascii('(fault)');
    out.ascii('"');
    writeText(record, out);
    out.ascii('"');
  };
  return { ...part, write, conversion: { ...conversion, before: conversion.before.slice(0, -1) } };
}

/** Returns the format of any other event as it is. */
export function asProbe(
  printed: PrintFormat,
  format: EventFormat,
  names: KernelNames,
): PrintFormat {
  if (!isProbe(format)) return printed;
  const given = [...printed.parts];
  if (given[1]?.fields[0]?.name === '__probe_ret_ip') {
    // The caller is shown first.
    const [callee, caller] = given;
    given[0] = { ...caller, conversion: callee.conversion };
    given[1] = { ...callee, conversion: caller.conversion };
  }
  let isAfterString = false;
  const parts = given.map((part, index) => {
    const { conversion } = part;
    const start = index === 0 ? /^ / : isAfterString ? /^"/ : /^/;
    const trimmed = {
      ...part,
      conversion: { ...conversion, before: conversion.before.replace(start, '') },
    };
    const quoted = withFault(trimmed);
    isAfterString = quoted !== trimmed;
    return withSymbol(quoted, format, names);
  });
  return { parts, after: isAfterString ? printed.after.replace(/^"/, '') : printed.after };
}
