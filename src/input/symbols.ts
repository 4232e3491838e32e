import { RingmillError } from '../base/error.js';
import { asBuffer } from '../base/text.js';
import { parseKallsyms, type SymbolTable } from '../format/symbols.js';
import type { CaptureData } from './capture.js';
import { loadBytes } from './stored-bytes.js';

export type KnownSymbols = Pick<CaptureData, 'kallsyms' | 'kernelAnchor'>;

/** The kernel lies elsewhere at each boot, so another boot's symbols would give wrong names. */
function requireSameBoot({ kernelAnchor }: KnownSymbols, text: Buffer): void {
  if (!kernelAnchor?.name || kernelAnchor.address === 0n) return;
  const { name, address } = kernelAnchor;
  const at = text.indexOf(` ${name}\n`);
  const line = at < 0 ? '' : text.toString('latin1', text.lastIndexOf('\n', at) + 1, at);
  const given = /^([\da-f]{1,16}) \w$/.exec(line)?.[1];
  if (given === undefined || BigInt(`0x${given}`) === address) return;
  throw new RingmillError(
    'UNSUPPORTED_INPUT',
    `the symbols are of another boot: they have ${name} at 0x${given}, and the capture at 0x${address.toString(16)}`,
  );
}

/** A capture's own symbols, unless the text of others is given. With neither, the table is empty. */
export function loadSymbols(known: KnownSymbols, givenText?: Uint8Array): SymbolTable {
  if (givenText) requireSameBoot(known, asBuffer(givenText));
  const { kallsyms } = known;
  return parseKallsyms(
    givenText ?? (kallsyms ? loadBytes(kallsyms, 'kallsyms') : new Uint8Array()),
  );
}

/** The symbols are read when the first is asked for. */
export function symbolFinder(known: KnownSymbols, givenText?: Uint8Array): SymbolTable['find'] {
  let symbols: SymbolTable | undefined;
  return (address) => {
    symbols ??= loadSymbols(known, givenText);
    return symbols.find(address);
  };
}
