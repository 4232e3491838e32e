// The kernel's symbols. A real table has 200,000 lines, so names stay bytes until they are asked for.
import { addon } from '../base/addon.js';
import { asBuffer } from '../base/text.js';

export interface FoundSymbol {
  readonly name: string;
  readonly module: string | null;
  readonly offset: bigint;
  readonly sizeBytes: bigint;
}

export interface KernelFunction {
  readonly name: string;
  readonly module: string | null;
  readonly start: bigint;
}

export interface SymbolTable {
  /** 0 also where the kernel hid every address. */
  readonly symbolCount: number;
  /** Of several names for one address, the first, as the kernel chooses. */
  find(address: bigint): FoundSymbol | null;
  /** `end` is the first address after the symbol. */
  rangeOf(name: string): { start: bigint; end: bigint } | null;
  /** By address. Of several names for one function, only the first, which is the one printed. */
  listFunctions(): KernelFunction[];
}

const SPACE = 0x20;
const PAGE_BYTES = 4096n;
// Nothing marks where the last symbol of the kernel or of a module ends.
const LONGEST_LAST_FUNCTION_BYTES = 65536n;
// A wider gap lies between two parts of the address space.
const LONGEST_SYMBOL_BYTES = 1n << 28n;
/** Names the padding before a function. */
const PADDING = /^__(?:pfx|cfi)_/;
const END_MARK = /^(?:_etext|_einittext|_end|__per_cpu_end)$/;

class Kallsyms implements SymbolTable {
  readonly symbolCount: number;
  readonly #text: Buffer;
  /** Three for each symbol: the halves of its address, high first, and where its name starts. */
  readonly #words: Uint32Array;

  constructor(text: Uint8Array) {
    this.#text = asBuffer(text);
    this.#words = new Uint32Array(
      addon().indexSymbols(text, (size) => new Uint8Array(size)).buffer,
    );
    this.symbolCount = this.#words.length / 3;
  }

  find(address: bigint): FoundSymbol | null {
    const next = this.#countUpTo(address);
    if (next === 0) return null;
    const start = this.#addressAt(next - 1);
    const { name, module, isCode } = this.#namesAt(this.#countUpTo(start - 1n));
    // kallsyms lists the pages of ftrace's and kprobes' own code, but the kernel never prints them.
    if (module?.startsWith('__builtin__')) return null;
    const offset = address - start;
    let end = next < this.symbolCount ? this.#addressAt(next) : null;
    const isLast =
      end === null || end - start > LONGEST_SYMBOL_BYTES || this.#namesAt(next).module !== module;
    if (end === null || isLast) {
      const isFunction = isCode && !END_MARK.test(name);
      if (offset >= (isFunction ? LONGEST_LAST_FUNCTION_BYTES : PAGE_BYTES)) return null;
      const pageEnd = (address / PAGE_BYTES + 1n) * PAGE_BYTES;
      if (end === null || pageEnd < end) end = pageEnd;
    }
    // kallsyms lists BPF programs as if they were a module, but the kernel prints them without one.
    return { name, module: module === 'bpf' ? null : module, offset, sizeBytes: end - start };
  }

  rangeOf(name: string): { start: bigint; end: bigint } | null {
    const wanted = ` ${name}`;
    for (let at = this.#text.indexOf(wanted); at >= 0; at = this.#text.indexOf(wanted, at + 1)) {
      if (this.#text[at + Buffer.byteLength(wanted)] > SPACE) continue;
      for (let index = 0; index < this.symbolCount; index++) {
        if (this.#words[3 * index + 2] !== at + 1) continue;
        const start = this.#addressAt(index);
        return { start, end: start + (this.find(start)?.sizeBytes ?? 0n) };
      }
    }
    return null;
  }

  listFunctions(): KernelFunction[] {
    const functions: KernelFunction[] = [];
    for (let index = 0; index < this.symbolCount; index++) {
      const { name, module, isCode } = this.#namesAt(index);
      const start = this.#addressAt(index);
      if (!isCode || PADDING.test(name) || start === functions.at(-1)?.start) continue;
      functions.push({ name, module, start });
    }
    return functions;
  }

  /** How many symbols are at or below the address. */
  #countUpTo(address: bigint): number {
    const high = Number(address >> 32n);
    const low = Number(BigInt.asUintN(32, address));
    let [first, last] = [0, this.symbolCount];
    while (first < last) {
      const middle = (first + last) >>> 1;
      if ((this.#words[3 * middle] - high || this.#words[3 * middle + 1] - low) <= 0) {
        first = middle + 1;
      } else {
        last = middle;
      }
    }
    return first;
  }

  #addressAt(index: number): bigint {
    return (BigInt(this.#words[3 * index]) << 32n) | BigInt(this.#words[3 * index + 1]);
  }

  #namesAt(index: number): { name: string; module: string | null; isCode: boolean } {
    const start = this.#words[3 * index + 2];
    // The kernel allows a name 512 bytes, and a module's 56.
    const line = this.#text.toString('utf8', start, start + 640);
    const [, name, module = null] = /^([^\0- ]*)(?:[\t ]+\[([^\]\n]+)\])?/.exec(line) as string[];
    return { name, module, isCode: 'tTwW'.includes(String.fromCharCode(this.#text[start - 2])) };
  }
}

/** Reads `/proc/kallsyms` or a `System.map`. Lines that name no symbol are passed over. */
export function parseKallsyms(text: Uint8Array): SymbolTable {
  return new Kallsyms(text);
}
