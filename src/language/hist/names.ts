// Names for the addresses and system call numbers in keys.

import type { Architecture } from '../../format/architecture.js';
import { syscallName } from '../../format/syscall-names.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';

export class KeyNames {
  readonly #facts: LanguageFacts;
  readonly #architecture: Architecture | null;

  constructor(facts: LanguageFacts, architecture: Architecture | null) {
    this.#facts = facts;
    this.#architecture = architecture;
  }

  /** As the kernel's `%ps`, or with `hasOffset`, its `%pS`. */
  symbol(address: bigint, hasOffset: boolean): string {
    const pointer = BigInt.asUintN(this.#facts.capture.longBytes * 8, address);
    const symbol = this.#facts.symbols.find(pointer);
    if (!symbol) return `0x${pointer.toString(16)}`;
    const { name, module, offset, sizeBytes } = symbol;
    const place = hasOffset ? `+0x${offset.toString(16)}/0x${sizeBytes.toString(16)}` : '';
    return `${name}${place}${module ? ` [${module}]` : ''}`;
  }

  syscall(number: bigint): string {
    const architecture = this.#architecture;
    const name = architecture && syscallName(architecture, Number(BigInt.asIntN(32, number)));
    return name ?? 'unknown_syscall';
  }
}
