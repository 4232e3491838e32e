// The forms of `%p` that show network addresses and UUIDs.

import type { TextBuffer } from '../../base/text-buffer.js';
import type { RecordCursor } from './record.js';

export interface AddressForm {
  /** The fewest bytes that the form reads. */
  readonly sizeBytes: number;
  write(record: RecordCursor, at: number, out: TextBuffer): void;
}

const AF_INET = 2;
const AF_INET6 = 10;
const UUID_ORDER = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const GUID_ORDER = [3, 2, 1, 0, 5, 4, 7, 6, 8, 9, 10, 11, 12, 13, 14, 15];

/** Bytes in hex, each followed by its entry of `separators`. */
function hexForm(order: readonly number[], separators: readonly string[]): AddressForm {
  return {
    sizeBytes: order.length,
    write({ bytes }, at, out) {
      for (let index = 0; index < order.length; index++) {
        out.hex(0, bytes[at + order[index]], 2);
        if (index < order.length - 1) out.ascii(separators[index]);
      }
    },
  };
}

function macForm(suffix: string): AddressForm {
  const order = UUID_ORDER.slice(0, 6);
  const separator = suffix[0] === 'm' ? '' : suffix[1] === 'F' ? '-' : ':';
  return hexForm(suffix[1] === 'R' ? order.reverse() : order, Array(6).fill(separator));
}

function uuidForm(variant = 'b'): AddressForm {
  const separators = UUID_ORDER.map((index) => ([3, 5, 7, 9].includes(index) ? '-' : ''));
  const form = hexForm(variant === 'l' || variant === 'L' ? GUID_ORDER : UUID_ORDER, separators);
  return {
    sizeBytes: 16,
    write(record, at, out) {
      const start = out.length;
      form.write(record, at, out);
      if (variant === 'B' || variant === 'L') out.upperCaseFrom(start);
    },
  };
}

function ip4Form(suffix: string): AddressForm {
  const isPadded = suffix[0] === 'i';
  const [isLittle, isHost] = [suffix.includes('l'), suffix.includes('h')];
  return {
    sizeBytes: 4,
    write({ bytes, isLittleEndian }, at, out) {
      const isReversed = isLittle || (isHost && isLittleEndian);
      for (let index = 0; index < 4; index++) {
        const byte = bytes[at + (isReversed ? 3 - index : index)];
        if (index > 0) out.ascii('.');
        if (isPadded) out.digits(byte, 3);
        else out.unsigned(0, byte);
      }
    },
  };
}

const PLAIN_IP4 = ip4Form('I4');

/** The longest run of zeros becomes `::`, and an IPv4 address inside keeps its dots. */
function writeShortIp6(record: RecordCursor, at: number, out: TextBuffer): void {
  const { view } = record;
  const isMapped =
    (view.getInt32(at) | view.getInt32(at + 4)) === 0 && view.getInt32(at + 8) === 0xffff;
  const isTunnel = (view.getInt32(at + 8) | 0x02000000) === 0x02005efe;
  const groupCount = isMapped || isTunnel ? 6 : 8;
  let gapStart = -1;
  let gapLength = 1;
  for (let group = 0, runLength = 0; group < groupCount; group++) {
    runLength = view.getUint16(at + 2 * group) === 0 ? runLength + 1 : 0;
    if (runLength <= gapLength) continue;
    gapStart = group + 1 - runLength;
    gapLength = runLength;
  }
  let needsColon = false;
  for (let group = 0; group < groupCount; group += group === gapStart ? gapLength : 1) {
    if (group === gapStart) out.ascii('::');
    else if (needsColon) out.ascii(':');
    needsColon = group !== gapStart;
    if (needsColon) out.hex(0, view.getUint16(at + 2 * group), 1);
  }
  if (groupCount === 8) return;
  if (needsColon) out.ascii(':');
  PLAIN_IP4.write(record, at + 12, out);
}

function ip6Form(suffix: string): AddressForm {
  if (suffix[0] === 'I' && suffix.includes('c')) return { sizeBytes: 16, write: writeShortIp6 };
  return hexForm(
    UUID_ORDER,
    UUID_ORDER.map((index) => (suffix[0] === 'I' && index % 2 === 1 ? ':' : '')),
  );
}

/** A `struct sockaddr` of either family; `p`, `f` and `s` add the port, the flow and the scope. */
function socketForm(suffix: string): AddressForm {
  const [ip4, ip6] = [ip4Form(suffix), ip6Form(suffix)];
  const [hasPort, hasFlow, hasScope] = [...'pfs'].map((letter) => suffix.includes(letter));
  const hasBrackets = hasPort || hasFlow || hasScope;
  const writeNumber = (mark: string, value: number, out: TextBuffer): void => {
    out.ascii(mark);
    out.unsigned(0, value);
  };
  return {
    sizeBytes: 8,
    write(record, at, out) {
      const family = record.integerAt(at, 2, false);
      const isIp6 = family === AF_INET6 && at + 24 <= record.end;
      if (family !== AF_INET && !isIp6) return out.ascii('(einval)');
      if (isIp6 && hasBrackets) out.ascii('[');
      if (isIp6) ip6.write(record, at + 8, out);
      else ip4.write(record, at + 4, out);
      if (isIp6 && hasBrackets) out.ascii(']');
      if (hasPort) writeNumber(':', record.view.getUint16(at + 2), out);
      if (isIp6 && hasFlow) writeNumber('/', record.view.getInt32(at + 4) & 0x0fffffff, out);
      if (isIp6 && hasScope) writeNumber('%', record.integerAt(at + 24, 4, false), out);
    },
  };
}

/** `suffix` is what follows `%p`. Null if it is no such form. */
export function addressFormOf(suffix: string): AddressForm | null {
  if (/^[Mm]/.test(suffix)) return macForm(suffix);
  if (/^U/.test(suffix)) return uuidForm(suffix[1]);
  if (/^[Ii]4/.test(suffix)) return ip4Form(suffix);
  if (/^[Ii]6/.test(suffix)) return ip6Form(suffix);
  return /^[Ii]S/.test(suffix) ? socketForm(suffix) : null;
}
