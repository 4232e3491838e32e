// What the language needs to know of the kernel that made a capture.
import { asBuffer } from '../base/text.js';
import type { CaptureData } from '../capture/capture.js';
import { loadBytes } from '../capture/stored-bytes.js';
import { loadSymbols } from '../capture/symbols.js';
import type { EventSource } from '../format/event-format.js';
import { parseKernelStrings } from '../format/kernel-strings.js';
import type { SymbolTable } from '../format/symbols.js';
import { EventFields } from './fields.js';

export interface KernelFunction {
  readonly name: string;
  readonly module: string | null;
  readonly start: bigint;
}

/** The symbols of code, but for the padding before each function. */
const FUNCTION_LINE =
  /^(?!0+ )([\da-f]{1,16}) [tw] (?!__(?:pfx|cfi)_)(\S+)(?:[\t ]+\[([^\]\n]+)\])?/gim;

function parseFunctions(kallsyms: Uint8Array): KernelFunction[] {
  const functions = Array.from(
    asBuffer(kallsyms).toString().matchAll(FUNCTION_LINE),
    ([, address, name, module = null]) => ({ name, module, start: BigInt(`0x${address}`) }),
  );
  return functions
    .sort((left, right) => Number(left.start - right.start))
    .filter(({ start }, index) => start !== functions[index - 1]?.start);
}

export class KernelFacts {
  readonly capture: CaptureData;
  readonly #fields = new Map<EventSource, EventFields>();
  readonly #kallsymsText: Uint8Array | undefined;
  #symbols: SymbolTable | undefined;
  #functions: KernelFunction[] | undefined;
  #strings: Map<bigint, string> | undefined;

  /** `kallsymsText` is used instead of the capture's. */
  constructor(capture: CaptureData, kallsymsText?: Uint8Array) {
    this.capture = capture;
    this.#kallsymsText = kallsymsText;
  }

  get symbols(): SymbolTable {
    this.#symbols ??= loadSymbols(this.capture.kallsyms, this.#kallsymsText);
    return this.#symbols;
  }

  /** By address. Of several names for one function, only the first, which is the one printed. */
  get functions(): readonly KernelFunction[] {
    const { kallsyms } = this.capture;
    this.#functions ??= parseFunctions(
      this.#kallsymsText ?? (kallsyms ? loadBytes(kallsyms, 'kallsyms') : new Uint8Array()),
    );
    return this.#functions;
  }

  /** The constant strings that events point to, by address. */
  get strings(): ReadonlyMap<bigint, string> {
    const { printkFormats } = this.capture;
    this.#strings ??= parseKernelStrings(
      printkFormats ? loadBytes(printkFormats, 'the printk formats') : new Uint8Array(),
    );
    return this.#strings;
  }

  fieldsOf(event: EventSource): EventFields {
    const fields = this.#fields.get(event) ?? new EventFields(event, this.capture);
    this.#fields.set(event, fields);
    return fields;
  }
}
