import { parseKallsyms, type SymbolTable } from '../format/symbols.js';
import type { CaptureData } from './capture.js';
import { loadBytes, type StoredBytes } from './stored-bytes.js';

/** A capture's own symbols, unless the text of others is given. With neither, the table is empty. */
export function loadSymbols(stored: StoredBytes | null, givenText?: Uint8Array): SymbolTable {
  return parseKallsyms(givenText ?? (stored ? loadBytes(stored, 'kallsyms') : new Uint8Array()));
}

/** The symbols are read when the first is asked for. */
export function symbolFinder(
  { kallsyms }: CaptureData,
  givenText?: Uint8Array,
): SymbolTable['find'] {
  let symbols: SymbolTable | undefined;
  return (address) => {
    symbols ??= loadSymbols(kallsyms, givenText);
    return symbols.find(address);
  };
}
