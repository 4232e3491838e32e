// One run of a program: the state that its events change.

import { misuse } from '../../base/error.js';
import { SLOT_COUNT } from '../../enrich/stack-linker.js';
import type { EventSource } from '../../format/event-format.js';
import { MAX_CPU_COUNT } from '../../input/capture.js';
import type { Column } from '../../table/packed.js';
import { grown, putBigInt, toBigInt } from '../../table/words.js';
import type { FieldRef } from '../filter/fields.js';
import type { RowHandler } from '../filter/row-code.js';
import { TaskHistory } from '../filter/task-history.js';
import { TextPool } from '../filter/texts.js';
import type { HistSpec } from '../hist/spec.js';
import { HistStore } from '../hist/store.js';
import { CallDepths } from './call-depths.js';
import type { Compiler } from './compiler.js';
import { EmittedLog, ORIGIN_WORDS, ownFieldsOf } from './emitted.js';
import { STACK_SLOT, SWITCH, type TriggerRuntime } from './event-code.js';
import { isHist, triggersOf } from './program.js';

export type FieldValues = Readonly<Record<string, number | bigint | string>>;
export type Emit = (eventName: string, values: Readonly<Record<string, unknown>>) => void;
export type Callback = (event: FieldValues, emit: Emit) => void;
/** By trigger. */
export type Callbacks = ReadonlyMap<number, Callback>;

const EVENT_ID_COUNT = 1 << 16;
const STACK_SLOT_COUNT = STACK_SLOT.first + MAX_CPU_COUNT * SLOT_COUNT;

export class Machine implements TriggerRuntime {
  readonly compiler: Compiler;
  readonly texts: TextPool = new TextPool();
  readonly tasks: TaskHistory;
  readonly switches: Int32Array = new Int32Array(Object.keys(SWITCH).length);
  readonly enabled: Uint8Array = new Uint8Array(EVENT_ID_COUNT);
  readonly paused: Uint8Array;
  readonly counts: Float64Array;
  readonly askedStacks: Uint8Array = new Uint8Array(STACK_SLOT_COUNT);
  readonly lastEventBuffer: Int8Array = new Int8Array(STACK_SLOT_COUNT);
  readonly pids: Set<number>;
  readonly excludedPids: Set<number>;
  readonly functionPids: Set<number>;
  readonly excludedFunctionPids: Set<number>;
  readonly depths: CallDepths = new CallDepths();
  readonly origin: Int32Array = new Int32Array(ORIGIN_WORDS);
  readonly log: EmittedLog = new EmittedLog();
  readonly stores: Map<number, HistStore> = new Map();
  readonly #callbacks: Callbacks;
  readonly #runningCalls = new Set<number>();
  readonly #handlers = new Map<number, RowHandler>();
  readonly #registers = new Map<number, Int32Array>();
  #keptRows = new Uint32Array();

  constructor(compiler: Compiler, callbacks: Callbacks = new Map()) {
    const { program, facts } = compiler;
    this.compiler = compiler;
    this.#callbacks = callbacks;
    this.tasks = new TaskHistory(facts.capture, this.texts, program.renames, program.storedNames);
    this.switches[SWITCH.isOn] = Number(program.isOn);
    this.switches[SWITCH.buffer] = 1;
    this.lastEventBuffer[STACK_SLOT.noOwner] = -1;
    this.enabled.fill(Number(program.enablesOthers));
    for (const [eventId, isEnabled] of program.enabled) this.enabled[eventId] = Number(isEnabled);
    const triggers = triggersOf(program);
    const idCount = triggers.reduce((count, { id }) => Math.max(count, id + 1), 0);
    this.paused = new Uint8Array(idCount);
    this.counts = new Float64Array(idCount);
    for (const trigger of triggers) {
      if (isHist(trigger)) this.paused[trigger.id] = Number(trigger.isPaused);
      if ('count' in trigger) this.counts[trigger.id] = trigger.count;
    }
    this.pids = new Set(program.pids);
    this.excludedPids = new Set(program.excludedPids);
    this.functionPids = new Set(program.functions.pids);
    this.excludedFunctionPids = new Set(program.functions.excludedPids);
  }

  storeOf(hist: HistSpec): HistStore {
    const store = this.stores.get(hist.storeId) ?? new HistStore(hist);
    this.stores.set(hist.storeId, store);
    return store;
  }

  handlerOf(event: EventSource): RowHandler {
    const handler = this.#handlers.get(event.id) ?? this.compiler.codeOf(event).instantiate(this);
    this.#handlers.set(event.id, handler);
    return handler;
  }

  /** For a program that needs no order. Returns the rows that are written, until the next call. */
  handleAll(event: EventSource, columns: readonly Column[], rowCount: number): Uint32Array {
    const handler = this.handlerOf(event);
    this.#keptRows = grown(this.#keptRows, rowCount);
    handler.bind({ columns });
    return this.#keptRows.subarray(0, handler.handleAll(rowCount, this.#keptRows));
  }

  registersOf(event: EventSource): Int32Array {
    const registers =
      this.#registers.get(event.id) ??
      new Int32Array(ownFieldsOf(this.compiler.facts.fieldsOf(event)).length * 2);
    this.#registers.set(event.id, registers);
    return registers;
  }

  call(triggerId: number, fields: readonly FieldRef[], words: Int32Array): void {
    if (this.#runningCalls.has(triggerId)) {
      throw misuse('a function emits a synthetic event that calls it again, which would never end');
    }
    const entries = fields.map(({ name, kind, sizeBytes, isSigned }, index) => {
      const low = words[index * 2];
      if (kind === 'text') return [name, this.texts.list[low]];
      if (sizeBytes === 8) return [name, toBigInt(words, index * 2, isSigned)];
      return [name, isSigned ? low : low >>> 0];
    });
    this.#runningCalls.add(triggerId);
    this.#callbacks.get(triggerId)?.(Object.fromEntries(entries), this.#emit);
    this.#runningCalls.delete(triggerId);
  }

  readonly #emit: Emit = (eventName, values) => {
    const event = this.compiler.program.synthetic.find(({ name }) => name === eventName);
    if (!event) throw misuse(`this recipe has no synthetic event "${eventName}"`);
    if (this.#runningCalls.size === 0) throw misuse('an event can be emitted only during the call');
    const fields = ownFieldsOf(this.compiler.facts.fieldsOf(event));
    const stray = Object.keys(values).find((key) => !fields.some(({ name }) => name === key));
    if (stray !== undefined) throw misuse(`${event.table} has no field "${stray}"`);
    const registers = this.registersOf(event);
    // The event may be in the middle of its own triggers.
    const earlier = registers.slice();
    for (const [index, field] of fields.entries()) {
      putBigInt(registers, index * 2, this.#wordOf(field, values[field.name], event));
    }
    this.handlerOf(event).handle(0);
    registers.set(earlier);
  };

  #wordOf(
    { name, kind, sizeBytes, isSigned }: FieldRef,
    value: unknown,
    event: EventSource,
  ): bigint {
    const isInteger = (item: unknown): item is number | bigint =>
      typeof item === 'bigint' || Number.isSafeInteger(item);
    if (kind === 'text' && typeof value === 'string') return BigInt(this.texts.idOf(value));
    if (kind === 'stack' && Array.isArray(value) && value.every(isInteger)) {
      return BigInt(this.texts.idOfStack(value.map((frame) => BigInt.asUintN(64, BigInt(frame)))));
    }
    if (kind === 'number' && (isInteger(value) || typeof value === 'boolean')) {
      const given = BigInt(value);
      if (given === (isSigned ? BigInt.asIntN : BigInt.asUintN)(sizeBytes * 8, given)) return given;
    }
    const wanted = { text: 'a string', stack: 'an array of addresses' }[kind as string];
    const integer = `${isSigned ? 'a signed' : 'an unsigned'} ${sizeBytes * 8}-bit integer`;
    throw misuse(`${name} of ${event.table} must be ${wanted ?? integer}, not ${String(value)}`);
  }
}
