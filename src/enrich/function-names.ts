// Numbers the names of the kernel's functions, which a column may hold as addresses or as text.

import { remembered } from '../base/remembered.js';
import type { Cells } from '../table/cells.js';
import { Dictionary } from '../table/dictionary.js';
import { KeyTable } from '../table/key-table.js';
import type { Origin, TableRows } from '../table/table.js';
import { joinHalves } from '../table/words.js';

export class FunctionNames {
  readonly names: Dictionary = new Dictionary();
  readonly #namersOf = remembered((withModules: boolean) =>
    remembered((origin: Origin) => this.#createNamer(origin, withModules)),
  );

  /** Gives the number of the name for each value of a column of addresses or of names. */
  namer(part: TableRows, cells: Cells, withModules = false): (index: number) => number {
    if (cells.type !== 'string') {
      const nameOf = this.#namersOf(withModules)(part.table.origin);
      return (index) => nameOf(cells.high(index), cells.low(index));
    }
    const ids: number[] = [];
    return (index) => {
      ids[cells.low(index)] ??= this.idOfFrame(cells.item(index) as string);
      return ids[cells.low(index)];
    };
  }

  /** `frame` may have an offset, as the kernel prints it. */
  idOfFrame(frame: string): number {
    return this.names.idOf(frame.replace(/\+0x[\da-f]+\/0x[\da-f]+/, ''));
  }

  #createNamer({ symbolAt }: Origin, withModules: boolean): (high: number, low: number) => number {
    const addresses = new KeyTable(2);
    const ids: number[] = [];
    return (high, low) => {
      addresses.key[0] = high;
      addresses.key[1] = low;
      const entry = addresses.findOrAdd();
      if (entry < ids.length) return ids[entry];
      const address = joinHalves(high >>> 0, low);
      const symbol = symbolAt?.(address);
      const name =
        withModules && symbol?.module ? `${symbol.name} [${symbol.module}]` : symbol?.name;
      ids.push(this.names.idOf(name ?? `0x${address.toString(16)}`));
      return ids[entry];
    };
  }
}
