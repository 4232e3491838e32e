// Compiles the `print fmt` of an event.

import type { CExpression } from '../../format/c/parser.js';
import type { EventFormat, Field } from '../../format/event-format.js';
import { parseCall } from '../../format/print-call.js';
import { type Conversion, parseTemplate } from '../../format/printf-template.js';
import { attempt, UndefinedName } from '../../format/unprintable.js';
import { PrintCompiler } from './c/compiler.js';
import { asInteger, type CValue, fieldValue, fixedText } from './c/values.js';
import { compileConversion } from './conversions.js';
import type { KernelNames } from './kernel-names.js';
import { interleave, isScalar, type Read, type Write } from './record.js';

/** One conversion of a format, compiled. */
export interface PrintItem {
  readonly conversion: Conversion;
  /** Null, as is `write`, if it cannot be evaluated. */
  readonly value: CValue | null;
  readonly write: Write | null;
  readonly fields: readonly Field[];
  /** The one field that it stands for, if there is one. */
  readonly subject: Field | null;
  /** It looks a value up in a list of flags or names. */
  readonly isListed: boolean;
}

export interface PrintFormat {
  readonly parts: readonly PrintItem[];
  readonly after: string;
}

/** A name that is chosen by an enum which the format never defines is shown as its field's number. */
function compileArgument(
  conversion: Conversion,
  argument: CExpression,
  compiler: PrintCompiler,
): CValue {
  try {
    return compiler.compile(argument);
  } catch (error) {
    const [field, another] = compiler.usedFields;
    const isEnum = error instanceof UndefinedName && conversion.letter === 's' && !another;
    if (!isEnum || !field || !isScalar(field)) throw error;
    const value = fieldValue(field, compiler.names.longBytes);
    const asHex = parseTemplate('%#llx', compiler.names.longBytes).conversions[0];
    return {
      kind: 'text',
      write: compileConversion(asHex, { value }, compiler.names),
      isLabel: true,
    };
  }
}

function compilePart(
  conversion: Conversion,
  args: CExpression[],
  compiler: PrintCompiler,
): PrintItem {
  const { names, usedFields, labelledFields } = compiler;
  const take = (amount: Conversion['width']): CExpression | undefined =>
    amount === '*' ? args.shift() : undefined;
  const [width, precision, argument] = [conversion.width, conversion.precision, '*' as const].map(
    take,
  );
  const amountOf = (amount?: CExpression): Read | undefined =>
    amount && asInteger(compiler.compile(amount)).read;
  usedFields.clear();
  labelledFields.clear();
  const compiled = attempt(() => {
    const value = compileArgument(conversion, argument as CExpression, compiler);
    const operands = { value, width: amountOf(width), precision: amountOf(precision) };
    return { value, write: compileConversion(conversion, operands, names) };
  });
  const isListed = labelledFields.size > 0;
  const [first = null, another] = isListed ? labelledFields : usedFields;
  const subject = another ? null : first;
  return {
    conversion,
    value: null,
    write: null,
    ...compiled,
    fields: [...usedFields],
    subject,
    isListed,
  };
}

/** Null if the format is malformed. `source` stands in for the event's own. */
export function compilePrintFormat(
  format: EventFormat,
  names: KernelNames,
  source: string = format.printFormat,
): PrintFormat | null {
  const call = parseCall(source, names.longBytes);
  if (!call) return null;
  const compiler = new PrintCompiler(format, names);
  const args = [...call.args];
  const { conversions, after } = call.template;
  return { parts: conversions.map((conversion) => compilePart(conversion, args, compiler)), after };
}

/**
 * Null if a part cannot be evaluated. A plain pointer that the kernel works out, such as a
 * `struct page` from a frame number, is worth less than the rest of the line: it is shown as the
 * kernel shows one that it cannot print.
 */
export function writerOf(
  { parts, after }: PrintFormat,
  longBytes: number,
  prefix = '',
): Write | null {
  const unknownPointer = fixedText(longBytes === 8 ? '(____ptrval____)' : '(ptrval)').write;
  const writes: Write[] = [];
  for (const { write, conversion } of parts) {
    if (!write && (conversion.letter !== 'p' || conversion.suffix !== '')) return null;
    writes.push(write ?? unknownPointer);
  }
  const texts = [...parts.map(({ conversion }) => conversion.before), after];
  return interleave(texts.with(0, prefix + texts[0]), writes);
}
