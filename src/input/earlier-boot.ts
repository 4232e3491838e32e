// A persistent ring buffer holds the events of the boot before, while the lists of tasks, symbols
// and strings that are saved with it are those of the boot that read it.
import { isDamage } from '../base/error.js';
import { asBuffer } from '../base/text.js';
import type { CaptureData } from './capture.js';
import { loadBytes, type StoredBytes } from './stored-bytes.js';

export interface BootFacts {
  /** The text of each instance's `last_boot_info`. */
  readonly lastBootInfos: ReadonlyMap<string, string>;
  /** For messages, if the capture's one instance has lost its name. */
  readonly shownName?: string;
  /** The text of `/proc/modules`, or nothing. */
  readModules(): string;
  store(bytes: Uint8Array): StoredBytes;
}

interface Span {
  readonly start: bigint;
  readonly end: bigint;
}

/** What to add to an address of the reading boot to get the earlier boot's. */
interface Shifts {
  readonly text: bigint;
  readonly data: bigint;
}

const CURRENT = /^(?:# Current\b|\s*$)/;
const SYMBOL = /^([\da-f]{1,16}) (\w) (\S+)(?:\s+\[(.+)\])?$/gm;
const BASE = /^([\da-f]{1,16})\s+(\S+)$/gm;
const LOADED_MODULE = /^(\S+) (\d{1,12}) .* 0x([\da-f]{1,16})\b/gm;
const STRING = /^0x([\da-f]{1,16})( : .*)$/gm;
const KERNEL = '[kernel]';

const addressOf = (hex: string): bigint => BigInt(`0x${hex}`);
const isIn = (address: bigint, { start, end }: Span): boolean => address >= start && address < end;

function spell(address: bigint, digitCount: number): string {
  return BigInt.asUintN(64, address).toString(16).padStart(digitCount, '0');
}

/** Empty if it is damaged, which leaves names unknown. */
export function latin1Of(stored: StoredBytes, what: string): string {
  try {
    return asBuffer(loadBytes(stored, what)).toString('latin1');
  } catch (error) {
    if (isDamage(error)) return '';
    throw error;
  }
}

/** From Linux 6.15 the file gives the address of the kernel's code, and of each module's. */
function basesIn(info: string): Map<string, bigint> {
  return new Map(Array.from(info.matchAll(BASE), ([, hex, name]) => [name, addressOf(hex)]));
}

/** Up to Linux 6.14 the file gives how far the kernel's code and its data have moved. */
function deltaIn(info: string, kind: keyof Shifts): bigint | null {
  const digits = new RegExp(`^${kind} delta:\\s*(-?\\d{1,20})$`, 'm').exec(info)?.[1];
  return digits === undefined ? null : BigInt(digits);
}

/** The kernel's symbols, without the modules'. Those below its code are offsets, not addresses. */
function spanOfKernel(kallsyms: string): (Span & { text: bigint | null }) | null {
  const find = (name: string): bigint | null => {
    const hex = new RegExp(`^([\\da-f]{1,16}) \\w ${name}$`, 'm').exec(kallsyms)?.[1];
    return hex === undefined || addressOf(hex) === 0n ? null : addressOf(hex);
  };
  let [lowestCode, end] = [-1n, 0n];
  for (const [, hex, type, , module] of kallsyms.matchAll(SYMBOL)) {
    if (module !== undefined) continue;
    const address = addressOf(hex);
    if (address >= end) end = address + 1n;
    if (/t/i.test(type) && (lowestCode < 0n || address < lowestCode)) lowestCode = address;
  }
  return lowestCode > 0n ? { start: lowestCode, end, text: find('_text') } : null;
}

function shiftsOf(info: string, textAddress: bigint | null): Shifts | null {
  const [text, data] = [deltaIn(info, 'text'), deltaIn(info, 'data')];
  if (text !== null) return { text: -text, data: -(data ?? text) };
  const base = basesIn(info).get(KERNEL);
  if (!base || textAddress === null) return null;
  return { text: base - textAddress, data: base - textAddress };
}

/** Of each module whose place is known in both boots. */
function moduleShiftsOf(
  info: string,
  modules: string,
  kallsyms: string,
): Map<string, Span & { shift: bigint }> {
  const bases = basesIn(info);
  const shifts = new Map<string, Span & { shift: bigint }>();
  // A module whose first symbol lies at its earlier address has not moved, or was moved back here.
  const firsts = new Map<string, bigint>();
  for (const [, hex, type, , module] of kallsyms.matchAll(SYMBOL)) {
    if (!bases.has(module) || !/t/i.test(type)) continue;
    const address = addressOf(hex);
    if (address <= (firsts.get(module) ?? address)) firsts.set(module, address);
  }
  for (const [name, start] of firsts) {
    if (start === bases.get(name)) shifts.set(name, { start, end: 1n << 64n, shift: 0n });
  }
  for (const [, name, size, hex] of modules.matchAll(LOADED_MODULE)) {
    const [start, base] = [addressOf(hex), bases.get(name)];
    if (start && base) shifts.set(name, { start, end: start + BigInt(size), shift: base - start });
  }
  return shifts;
}

/** Null if the facts do not say where the kernel was. */
function moveLists(
  { kallsyms: symbols, printkFormats: strings }: CaptureData,
  info: string,
  facts: BootFacts,
): (Pick<CaptureData, 'kallsyms' | 'printkFormats'> & { info: string }) | null {
  const kallsyms = symbols ? latin1Of(symbols, 'kallsyms') : '';
  const kernel = spanOfKernel(kallsyms);
  const shifts = kernel && shiftsOf(info, kernel.text);
  if (!kernel || !shifts) return null;
  const modules = moduleShiftsOf(info, facts.readModules(), kallsyms);
  const symbolLines: string[] = [];
  for (const [line, hex, type, , name] of kallsyms.matchAll(SYMBOL)) {
    const [address, module, isCode] = [addressOf(hex), modules.get(name), /[tw]/i.test(type)];
    let shift = isCode ? shifts.text : shifts.data;
    if (name === undefined) {
      if (address < kernel.start) shift = 0n;
    } else if (module && isCode && isIn(address, module)) shift = module.shift;
    // A module's data lies apart from its code, and nothing says where it was.
    else continue;
    symbolLines.push(`${spell(address + shift, hex.length)}${line.slice(hex.length)}\n`);
  }
  const stringLines = [...(strings ? latin1Of(strings, 'the printk formats') : '').matchAll(STRING)]
    .filter(([, hex]) => isIn(addressOf(hex), kernel))
    .map(([, hex, rest]) => `0x${spell(addressOf(hex) + shifts.data, 1)}${rest}\n`);
  const store = (lines: string[]): StoredBytes =>
    facts.store(Buffer.from(lines.join(''), 'latin1'));
  // Deltas would be applied a second time by whoever reads the moved lists.
  const hasDeltas = deltaIn(info, 'text') !== null;
  const settled = hasDeltas ? 'text delta:\t0\ndata delta:\t0\n' : info;
  return { kallsyms: store(symbolLines), printkFormats: store(stringLines), info: settled };
}

/** Leaves no name that belongs to another boot than the events, and warns. */
export function withEarlierBoots(data: CaptureData, facts: BootFacts): CaptureData {
  const infoOf = (name: string): string => facts.lastBootInfos.get(name) ?? '';
  const recorded = data.instances.filter(({ streams }) => streams.length > 0);
  const earlier = recorded.filter(({ name }) => !CURRENT.test(infoOf(name)));
  if (earlier.length === 0) return data;
  const info = infoOf(earlier[0].name);
  // All instances share one list of symbols.
  const isOneBoot = recorded.every(({ name }) => infoOf(name) === info);
  const moved = isOneBoot ? moveLists(data, info, facts) : null;
  const names = earlier.map(({ name }) => `"${facts.shownName ?? (name || 'top')}"`).join(', ');
  // Those kernels show the same zeros for this boot, and for an earlier one at the same address.
  const isSure = deltaIn(info, 'text') !== 0n;
  const cause = `the events of the instance ${names} ${isSure ? 'are' : 'may be'} of an earlier boot`;
  let effect =
    'tasks have no saved names, and addresses have names only with --kallsyms of that boot';
  if (moved) {
    effect = 'tasks have no saved names; symbols were moved to where the same kernel had them then';
  } else if (!isOneBoot) {
    effect = 'no instance has saved names of tasks or symbols; save each by itself to get them';
  }
  return {
    ...data,
    taskNames: null,
    kallsyms: moved?.kallsyms ?? null,
    printkFormats: moved?.printkFormats ?? null,
    instances: data.instances.map((instance) =>
      earlier.includes(instance)
        ? { ...instance, lastBootInfo: moved?.info ?? infoOf(instance.name) }
        : instance,
    ),
    warnings: [...data.warnings, `${cause}, so ${effect}`],
  };
}
