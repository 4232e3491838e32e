// What a capture says about the kernel's addresses. Each table is read when it is first needed.

import { type Literal, literalOf } from '../../base/text-buffer.js';
import { parseKernelStrings } from '../../format/kernel-strings.js';
import type { SymbolTable } from '../../format/symbols.js';
import type { CaptureData } from '../../input/capture.js';
import { loadBytes } from '../../input/stored-bytes.js';
import { type KnownSymbols, loadSymbols } from '../../input/symbols.js';
import { WordCache } from './word-cache.js';

type KernelTables = Pick<CaptureData, 'isBigEndian' | 'longBytes' | 'printkFormats'> & KnownSymbols;

/**
 * `bare` is `name`, and `module` is `name [module]`. `offset` is `name+0x1/0x20 [module]`.
 * `return` is the same, for an address just after a call, which may be a function's last act.
 */
export type SymbolStyle = 'bare' | 'module' | 'offset' | 'return';

export const MARKER_FUNCTION = 'tracing_mark_write';

export class KernelNames {
  readonly isBigEndian: boolean;
  readonly longBytes: number;
  /** The kernel's strings by address. Null for an address that the capture does not list. */
  readonly strings: WordCache<Literal | null> = new WordCache((address) => {
    const text = this.stringAt(address);
    return text === null ? null : literalOf(text);
  });
  readonly #tables: KernelTables;
  readonly #kallsyms: Uint8Array | undefined;
  readonly #symbolCaches = new Map<SymbolStyle, WordCache<Literal | null>>();
  #symbols: SymbolTable | undefined;
  #strings: Map<bigint, string> | undefined;

  /** `kallsyms` is used instead of the capture's. */
  constructor(tables: KernelTables, kallsyms?: Uint8Array) {
    this.isBigEndian = tables.isBigEndian;
    this.longBytes = tables.longBytes;
    this.#tables = tables;
    this.#kallsyms = kallsyms;
  }

  symbolTable(): SymbolTable {
    this.#symbols ??= loadSymbols(this.#tables, this.#kallsyms);
    return this.#symbols;
  }

  hasSymbols(): boolean {
    return this.symbolTable().symbolCount > 0;
  }

  symbols(style: SymbolStyle): WordCache<Literal | null> {
    const cache =
      this.#symbolCaches.get(style) ??
      new WordCache((address) => {
        const text = this.symbolAt(address, style);
        return text === null ? null : literalOf(text);
      });
    this.#symbolCaches.set(style, cache);
    return cache;
  }

  symbolAt(address: bigint, style: SymbolStyle): string | null {
    const stepBack = style === 'return' ? 1n : 0n;
    const found = this.symbolTable().find(address - stepBack);
    if (!found) return null;
    // Other tools know a marker by this name, which link-time optimization gives a suffix.
    const name = found.name.startsWith(`${MARKER_FUNCTION}.`) ? MARKER_FUNCTION : found.name;
    if (style === 'bare') return name;
    const module = found.module === null ? '' : ` [${found.module}]`;
    if (style === 'module') return name + module;
    const [offset, size] = [found.offset + stepBack, found.sizeBytes].map((n) => n.toString(16));
    return `${name}+0x${offset}/0x${size}${module}`;
  }

  stringAt(address: bigint): string | null {
    const { printkFormats } = this.#tables;
    this.#strings ??= parseKernelStrings(
      printkFormats ? loadBytes(printkFormats, 'the printk formats') : new Uint8Array(),
    );
    return this.#strings.get(address) ?? null;
  }
}
