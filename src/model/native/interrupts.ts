// Feeds native/model/interrupts.h, which makes `irq_slice`.

import type { ModelField } from '../../base/addon-types.js';
import { counted } from '../../base/text.js';
import { FunctionNames } from '../../enrich/function-names.js';
import { KernelNames } from '../../enrich/print/kernel-names.js';
import { WordCache } from '../../enrich/print/word-cache.js';
import type { TableRows } from '../../table/table.js';
import type { TextNumbers } from '../../table/texts.js';
import { functionsOf, integersOf, isAbsent, requireFields, smallAt } from '../fields.js';
import type { ModelSpec } from '../operator.js';
import {
  computedField,
  constant,
  type Feed,
  type Feeder,
  integerField,
  nameField,
  textField,
} from './events.js';

export const SOFTIRQ_NAMES: readonly string[] =
  'HI TIMER NET_TX NET_RX BLOCK IRQ_POLL TASKLET SCHED HRTIMER RCU'.split(' ');

/** A kind's number is its place here. The names of the soft interrupts follow. */
const KIND_NAMES = ['irq', 'vector', 'softirq', 'nmi'];
const [HANDLER, VECTOR, SOFTIRQ, NMI] = KIND_NAMES.keys();

export class InterruptFeeder implements Feeder {
  readonly texts: TextNumbers;
  readonly #symbols = new FunctionNames();
  readonly #reasons: WordCache<number>;
  readonly #isInNanoseconds: boolean;

  constructor({ capture, origin }: ModelSpec) {
    const kernel = new KernelNames(capture);
    this.texts = this.#symbols.names;
    for (const name of [...KIND_NAMES, ...SOFTIRQ_NAMES]) this.texts.idOf(name);
    this.#reasons = new WordCache((address) => this.texts.idOf(kernel.stringAt(address) ?? 'ipi'));
    this.#isInNanoseconds = origin.clockUnit === 'ns';
  }

  feed(part: TableRows): Feed {
    const { system, name } = part.table;
    if (system === 'nmi') {
      const durations = integersOf(part, 'delta_ns');
      const durationAt = (row: number): number =>
        this.#isInNanoseconds && durations.number(row) < 2 ** 31
          ? durations.number(row)
          : Number.NaN;
      return [
        'nmi',
        constant(NMI),
        computedField(part, durationAt),
        computedField(part, functionsOf(part, this.#symbols, 'handler')),
      ];
    }
    const kind = system !== 'irq' ? VECTOR : name.startsWith('softirq') ? SOFTIRQ : HANDLER;
    if (kind !== VECTOR) requireFields('irq_slice', part, kind === SOFTIRQ ? 'vec' : 'irq');
    const fields = [constant(kind), integerField(part, 'irq', 'vec', 'vector')];
    return name.endsWith('_exit')
      ? ['irqExit', ...fields]
      : ['irqEntry', ...fields, this.#namesOf(part, kind)];
  }

  describe(faultCount: number): string {
    return `left out ${counted(faultCount, 'interrupt')}: the exit is missing, or the duration of an NMI`;
  }

  #namesOf(part: TableRows, kind: number): ModelField {
    if (kind === HANDLER) return nameField(part, this.texts, 'name');
    if (kind === SOFTIRQ) {
      const vectors = integersOf(part, 'vec');
      return computedField(part, (row) => {
        const vector = smallAt(vectors, row);
        return vector >= 0 && vector < SOFTIRQ_NAMES.length
          ? KIND_NAMES.length + vector
          : Number.NaN;
      });
    }
    // An interrupt from another CPU has its reason, as a pointer or as `(Timer broadcast interrupts)`.
    const reasons = integersOf(part, 'reason');
    if (!isAbsent(reasons))
      return computedField(part, (row) => this.#reasons.get(reasons.high(row), reasons.low(row)));
    const printed = textField(
      part,
      (text) => this.texts.idOf(text.replace(/^\((.*)\)$/, '$1')),
      'reason',
      'message',
    );
    return printed ?? constant(this.texts.idOf(part.table.name.replace(/_entry$/, '')));
  }
}
