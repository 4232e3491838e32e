// Finds the `char` arrays that hold bytes rather than text. Only the print format tells them apart.
import type { CExpression } from './c/parser.js';
import type { EventFormat } from './event-format.js';
import { argumentCountOf, parseCall } from './print-call.js';
import type { Conversion } from './printf-template.js';

/** Most formats lack every one of these, and so are not parsed. */
const SIGN_OF_BYTES = /%[-\d*.]*p[hbaEUIiMm4]|__print_(?:hex|array|dyn)|_cpup|[\w)]\[|\*\s*[(R_]/;
/** After `%p`: hex, bitmaps, addresses, escaped bytes, UUIDs, IP and MAC addresses, and FourCCs. */
const BYTE_SUFFIX = /^[hbaEUIiMm4]/;
const BYTE_HELPER = /^__print_(?:hex|hex_str|array)$|_to_cpup$/;
const DYNAMIC_FIELD_HELPER =
  /^__(?:get_(?:rel_)?(?:str|dynamic_array|sockaddr)|print_dynamic_array)$/;
const HEX_DUMP_BYTES_ARGUMENT = 4;

/** Parts of an expression may be shared, and may nest more deeply than the stack allows. */
function reachable(
  roots: readonly CExpression[],
  next: (expression: CExpression) => readonly CExpression[],
): CExpression[] {
  const found = new Set(roots);
  for (const expression of found) for (const other of next(expression)) found.add(other);
  return [...found];
}

function evaluatedOperands(expression: CExpression): readonly CExpression[] {
  if (expression.kind === 'unary' && expression.operator === 'sizeof') return [];
  if (expression.kind === 'call') return expression.args;
  if (expression.kind === 'binary') return [expression.left, expression.right];
  if (expression.kind === 'choice') return [expression.test, expression.yes, expression.no];
  return 'of' in expression ? [expression.of] : [];
}

/** The operands whose memory a pointer still points into. */
function pointerOperands(expression: CExpression): readonly CExpression[] {
  if (expression.kind === 'binary') return [expression.left];
  if (expression.kind === 'choice') return [expression.yes, expression.no];
  return expression.kind === 'call' ? [] : evaluatedOperands(expression);
}

function fieldNameOf(expression: CExpression): string[] {
  if (expression.kind === 'member') {
    return expression.of.kind === 'name' && expression.of.text === 'REC' ? [expression.name] : [];
  }
  if (expression.kind !== 'call' || !DYNAMIC_FIELD_HELPER.test(expression.name)) return [];
  return expression.args[0]?.kind === 'name' ? [expression.args[0].text] : [];
}

function fieldsPointedTo(pointers: readonly CExpression[]): Set<string> {
  return new Set(reachable(pointers, pointerOperands).flatMap(fieldNameOf));
}

/** The pointer that a helper reads bytes from. */
function helpersPointer(expression: CExpression): CExpression[] {
  if (expression.kind !== 'call') return [];
  const { name, args } = expression;
  // This one takes the field's bare name.
  if (name === '__print_dynamic_array') return [expression];
  if (name === '__print_hex_dump') return args.slice(HEX_DUMP_BYTES_ARGUMENT).slice(0, 1);
  return BYTE_HELPER.test(name) ? args.slice(0, 1) : [];
}

function readsItem(expression: CExpression): boolean {
  return (
    expression.kind === 'index' || (expression.kind === 'unary' && expression.operator === '*')
  );
}

function findByteFields({ printFormat }: EventFormat, longBytes: number): Set<string> {
  const call = SIGN_OF_BYTES.test(printFormat) ? parseCall(printFormat, longBytes) : null;
  if (!call) return new Set();
  let takenCount = 0;
  const parts = call.template.conversions.map((conversion) => {
    takenCount += argumentCountOf(conversion);
    return { conversion, value: call.args[takenCount - 1] };
  });
  const valuesOf = (isChosen: (conversion: Conversion) => boolean): CExpression[] =>
    parts.filter(({ conversion }) => isChosen(conversion)).map(({ value }) => value);
  const evaluated = reachable(
    valuesOf(({ letter }) => letter !== 'c'),
    evaluatedOperands,
  );
  const shownAsBytes = fieldsPointedTo([
    ...valuesOf(({ suffix }) => BYTE_SUFFIX.test(suffix)),
    ...evaluated.flatMap(helpersPointer),
  ]);
  // Formats also look at the first item of a real string, to see whether it is empty.
  const shownAsText = fieldsPointedTo(valuesOf(({ letter }) => letter === 's'));
  const readAsNumbers = [...fieldsPointedTo(evaluated.filter(readsItem))];
  return new Set([...shownAsBytes, ...readAsNumbers.filter((name) => !shownAsText.has(name))]);
}

const byteFieldsByFormat = new WeakMap<EventFormat, Set<string>>();

/** Whether the print format shows an array as bytes or numbers, which a NUL does not end. */
export function isPrintedAsBytes(format: EventFormat, name: string, longBytes: number): boolean {
  const names = byteFieldsByFormat.get(format) ?? findByteFields(format, longBytes);
  byteFieldsByFormat.set(format, names);
  return names.has(name);
}
