// The messages of `trace_printk`. A record holds the address of a format, and its packed arguments.

import type { Literal, TextBuffer } from '../../base/text-buffer.js';
import type { EventFormat } from '../../format/event-format.js';
import { messageFieldsOf } from '../../format/kernel-strings.js';
import { type Conversion, parseTemplate } from '../../format/printf-template.js';
import { attempt } from '../../format/unprintable.js';
import { variable } from './c/integers.js';
import { BYTE, type CValue } from './c/values.js';
import { compileConversion } from './conversions.js';
import type { KernelNames } from './kernel-names.js';
import { interleave, type Read, type RecordCursor, readerAt } from './record.js';
import { WordCache } from './word-cache.js';

/** Writes nothing and returns false if the capture lacks the format, or the record its arguments. */
export type WriteMessage = (record: RecordCursor, out: TextBuffer) => boolean;

/** Writes the text that `texts` has for the address that `read` gives. */
export function lookUp(read: Read, texts: WordCache<Literal | null>): WriteMessage {
  return (record, out) => {
    const low = read(record);
    const text = texts.get(record.high, low);
    if (text) out.literal(text);
    return text !== null;
  };
}

const INLINE_STRING = 0;

/** The size of the argument as it is packed. Most forms of `%p` are turned into text at once. */
function packedBytesOf({ letter, suffix, sizeBytes }: Conversion, longBytes: number): number {
  if (letter === 's') return INLINE_STRING;
  if (letter === 'p') return /^(?:[SsFxKe]|f(?!w)|$)/.test(suffix) ? longBytes : INLINE_STRING;
  return letter === 'c' ? 1 : sizeBytes;
}

/** Finds the arguments one after another. */
class Arguments {
  readonly #sizes: number[] = [];
  /** In the record that was last laid out. */
  readonly #starts: number[] = [];

  add(sizeBytes: number): CValue {
    const index = this.#sizes.push(sizeBytes) - 1;
    const starts = this.#starts;
    starts.push(0);
    if (sizeBytes !== INLINE_STRING) {
      const shape = { sizeBytes, isSigned: false };
      return variable(shape, (record) => record.integerAt(starts[index], sizeBytes, false));
    }
    const locate = (record: RecordCursor): number => {
      record.limit = record.end;
      return starts[index];
    };
    return { kind: 'memory', item: BYTE, locate };
  }

  /** False if the record ends too soon. */
  layOut({ bytes, start, end }: RecordCursor, offset: number): boolean {
    let at = start + offset;
    for (let index = 0; index < this.#sizes.length; index++) {
      const sizeBytes = this.#sizes[index];
      // Even 8 bytes are aligned to 4.
      if (sizeBytes > 1) at += (start - at) & (Math.min(sizeBytes, 4) - 1);
      this.#starts[index] = at;
      at += sizeBytes;
      if (sizeBytes === INLINE_STRING) while (at++ < end && bytes[at - 1] !== 0);
    }
    return at <= end;
  }
}

function compileMessage(text: string, offset: number, names: KernelNames): WriteMessage {
  const { conversions, after } = parseTemplate(text, names.longBytes);
  const args = new Arguments();
  const writes = conversions.map((conversion) => {
    const [width, precision] = [conversion.width, conversion.precision].map((amount) => {
      const value = amount === '*' ? args.add(4) : null;
      return value?.kind === 'integer' ? value.read : undefined;
    });
    const value = args.add(packedBytesOf(conversion, names.longBytes));
    if (value.kind === 'memory' && conversion.letter === 'p') {
      const asPacked = { ...conversion, letter: 's', width: null, precision: null };
      return compileConversion(asPacked, { value }, names);
    }
    return compileConversion(conversion, { value, width, precision }, names);
  });
  const write = interleave([...conversions.map(({ before }) => before), after], writes);
  return (record, out) => {
    if (!args.layOut(record, offset)) return false;
    write(record, out);
    return true;
  };
}

/** Null unless the event is `bprint` or `bputs`, as the kernel lays them out. */
export function messageWriterOf(format: EventFormat, names: KernelNames): WriteMessage | null {
  const fields = messageFieldsOf(format);
  if (!fields) return null;
  const { address, packed } = fields;
  const read = readerAt(address.offset, { sizeBytes: address.sizeBytes, isSigned: false });
  if (!packed) return lookUp(read, names.strings);
  const messages = new WordCache((key) => {
    const text = names.stringAt(key);
    return text === null ? null : attempt(() => compileMessage(text, packed.offset, names));
  });
  return (record, out) => {
    const low = read(record);
    return messages.get(record.high, low)?.(record, out) ?? false;
  };
}
