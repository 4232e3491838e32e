// Throws for a histogram's action that ringmill takes and Linux 6.12 does not.
import type { EventFields } from '../../filter/fields.js';
import type { Span } from '../../filter/span.js';
import type { ActionSyntax } from '../../hist/syntax.js';
import { declaredField, type KernelField } from './fields.js';
import { type Operand, type OperandNames, readAtom, readField } from './operands.js';

export interface ActionNames extends OperandNames {
  readonly variables: ReadonlyMap<string, Operand>;
  readonly keys: readonly Operand[];
  /** `name` must be `system.event` exactly. */
  fieldsNamed(name: Span): EventFields;
  syntheticFields(name: Span): EventFields;
  /** Those of each of the event's histograms. Null for one whose line was refused. */
  keysOf(fields: EventFields): (readonly Operand[] | null)[];
}

function checkFit(value: Operand, field: KernelField, parameter: Span): void {
  const isLoose = field.holds === 'stack' || field.type.includes('__data_loc');
  if (isLoose || value.isMicroseconds === null || value.type === field.type) return;
  if (value.sizeBytes !== field.sizeBytes) {
    const sizes = `this has ${value.sizeBytes} bytes, and the field ${field.name} has ${field.sizeBytes}`;
    throw parameter.error(`the kernel needs equal sizes: ${sizes}`);
  }
  if (field.holds !== 'text' && value.isSigned !== field.isSigned) {
    const sign = value.isSigned ? 'signed' : 'unsigned';
    throw parameter.error(
      `the kernel passes this ${value.type} as ${sign}, so ${field.name} cannot be ${field.type}`,
    );
  }
}

class ActionChecker {
  /** The variables that the kernel makes for the actions. */
  addedVariableCount = 0;
  readonly #names: ActionNames;

  constructor(names: ActionNames) {
    this.#names = names;
  }

  check({ handler, subject, verb, parameters }: ActionSyntax): void {
    const names = this.#names;
    const matched = handler === 'onmatch' ? subject : null;
    if (matched) names.fieldsNamed(matched);
    else this.addedVariableCount++;
    const short = parameters.find(({ text }) => text.length < 2);
    if (short) throw short.error('the kernel takes no parameter of one character');
    const assignment = parameters.find(({ text }) => text.includes('='));
    if (assignment)
      throw assignment.error('the kernel takes an action that holds = for a variable');
    if (verb.text === 'snapshot') return;
    if (verb.text === 'save') {
      for (const parameter of parameters) {
        if (this.#ownField(parameter)) continue;
        throw parameter.error(
          `the kernel cannot save ${parameter.text} beside a variable of that name`,
        );
      }
      return;
    }
    if (verb.text !== 'trace' && /^(?:save|snapshot|trace)/.test(verb.text)) {
      throw verb.error(
        `the kernel mistakes this name for an action; write trace(${verb.text},...)`,
      );
    }
    const [name, ...values] = verb.text === 'trace' ? parameters : [verb, ...parameters];
    const synthetic = names.syntheticFields(name);
    for (const [index, { name: fieldName }] of synthetic.declared.slice(-values.length).entries()) {
      const field = declaredField(synthetic, fieldName);
      if (field) checkFit(this.#value(values[index], matched), field, values[index]);
    }
  }

  /** The kernel keeps it in a variable of its name, which has no sign. Null if the name is taken. */
  #ownField(name: Span): Operand | null {
    const names = this.#names;
    const { system, name: event } = names.fields.event;
    if (names.variables.has(name.text) || names.otherVariable(`${system}.${event}`, name.text))
      return null;
    this.addedVariableCount++;
    const variable = name.cut('$')[1]?.text;
    if (variable && names.variables.has(variable)) {
      throw name.error("the kernel cannot save one of the histogram's own variables");
    }
    return { ...readAtom(name, names), isSigned: false };
  }

  #value(parameter: Span, matched: Span | null): Operand {
    const names = this.#names;
    const dots = parameter.text.split('.').length - 1;
    if (dots === 1) throw parameter.error("the kernel takes no modifier on an action's parameter");
    const prefixLength = dots > 0 ? parameter.text.split('.', 2).join('.').length : 0;
    const event = dots > 0 ? parameter.slice(0, prefixLength) : null;
    const name = parameter.slice(event ? prefixLength + 1 : 0);
    const isHere = !event || names.fieldsNamed(event) === names.fields;
    const other = event ?? matched;
    if (name.text.startsWith('$')) {
      const bare = name.text.slice(1);
      const value =
        (isHere && names.variables.get(bare)) || names.otherVariable(other?.text ?? null, bare);
      if (value) return value;
      throw name.error(
        `the kernel looks for ${name.text} only here and in ${other?.text}; name its event`,
      );
    }
    const isOwn =
      isHere &&
      (!matched || /^\d|^hitcount$/.test(name.text) || names.fields.find(name.text.split('.')[0]));
    const isTaskName = /^comm$/i.test(name.text) && !declaredField(names.fields, name.text);
    const own = isOwn && !(isTaskName && matched) && this.#ownField(name);
    if (own) return own;
    if (!other)
      throw name.error(`the kernel cannot pass ${name.text} beside a variable of that name`);
    return this.#otherField(names.fieldsNamed(other), name);
  }

  #otherField(fields: EventFields, name: Span): Operand {
    const value = readField(name, fields);
    const typesOf = (keys: readonly Operand[]): string =>
      keys
        .map(({ type, sizeBytes, isSigned }) => [type, Math.ceil(sizeBytes / 8), isSigned])
        .join();
    const wanted = typesOf(this.#names.keys);
    if (this.#names.keysOf(fields).some((keys) => !keys || typesOf(keys) === wanted)) return value;
    throw name.error(
      `to fetch this, the kernel needs a histogram on ${fields.event.table} with keys of the very same types`,
    );
  }
}

/** Returns how many variables the kernel adds to the histogram for these actions. */
export function checkActions(actions: readonly ActionSyntax[], names: ActionNames): number {
  const checker = new ActionChecker(names);
  for (const action of actions) checker.check(action);
  return checker.addedVariableCount;
}
