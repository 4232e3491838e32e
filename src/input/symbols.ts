import { parseKallsyms, type SymbolTable } from '../format/symbols.js';
import { loadBytes, type StoredBytes } from './stored-bytes.js';

/** A capture's own symbols, unless the text of others is given. With neither, the table is empty. */
export function loadSymbols(stored: StoredBytes | null, givenText?: Uint8Array): SymbolTable {
  return parseKallsyms(givenText ?? (stored ? loadBytes(stored, 'kallsyms') : new Uint8Array()));
}
