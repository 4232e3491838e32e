// What the language needs to know of the kernel that made a capture.

import type { EventSource } from '../../format/event-format.js';
import { parseKernelStrings } from '../../format/kernel-strings.js';
import type { KernelFunction, SymbolTable } from '../../format/symbols.js';
import type { CaptureData } from '../../input/capture.js';
import { loadBytes } from '../../input/stored-bytes.js';
import { loadSymbols } from '../../input/symbols.js';
import { EventFields } from './fields.js';

export class LanguageFacts {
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
    this.#symbols ??= loadSymbols(this.capture, this.#kallsymsText);
    return this.#symbols;
  }

  get functions(): readonly KernelFunction[] {
    this.#functions ??= this.symbols.listFunctions();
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
