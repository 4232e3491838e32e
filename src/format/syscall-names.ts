import type { Architecture } from './architecture.js';
import { ARM, ARM64, I386, X86_64 } from './syscall-tables.js';

/** What a capture says about its machine. */
interface MachineFacts {
  readonly kernel: string | null;
  readonly longBytes: number;
  readonly events: readonly { readonly system: string; readonly name: string }[];
}

const TABLES: Record<Architecture, string> = {
  'x86-64': X86_64,
  i386: I386,
  arm64: ARM64,
  arm: ARM,
};

const parsedTables = new Map<Architecture, Map<number, string>>();

function namesOf(architecture: Architecture): Map<number, string> {
  let names = parsedTables.get(architecture);
  if (names) return names;
  names = new Map();
  let number = -1;
  for (const [, ownNumber, name] of TABLES[architecture].matchAll(/(?:(\d+):)?(\w+)/g)) {
    number = ownNumber === undefined ? number + 1 : Number(ownNumber);
    names.set(number, `sys_${name}`);
  }
  parsedTables.set(architecture, names);
  return names;
}

/** What a `.syscall` key prints; null where the kernel prints `unknown_syscall`. */
export function syscallName(architecture: Architecture, number: number): string | null {
  return namesOf(architecture).get(number) ?? null;
}

type Family = 'x86' | 'arm' | 'other';

const MACHINE_NAMES: readonly [Family, RegExp][] = [
  ['x86', /^(?:x86_64|i[3-6]86)$/],
  ['arm', /^(?:aarch64|arm)\w*$/],
  ['other', /^(?:ppc|s390|riscv|mips|loongarch|sparc|parisc|alpha|m68k|sh\d|xtensa)\w*$/],
];

/** Events that only one family's own code defines, as `system/name`. */
const TELLING_EVENTS: readonly [Family, RegExp][] = [
  ['x86', /^(?:irq_vectors|x86_fpu|vsyscall|msr)\/|^syscalls\/sys_enter_(?:arch_prctl|iopl)$/],
  ['other', /^(?:powerpc|s390)\//],
  [
    'arm',
    /^emulation\/instruction_emulation$|^syscalls\/sys_enter_arm64_personality$|^kvm\/kvm_(?:arm_|wfx|guest_fault$)/,
  ],
];

function familyOf({ kernel, events }: MachineFacts): Family | undefined {
  const machine = kernel?.trim().split(/\s+/).at(-1) ?? '';
  const named = MACHINE_NAMES.find(([, pattern]) => pattern.test(machine));
  if (named) return named[0];
  const names = events.map(({ system, name }) => `${system}/${name}`);
  return TELLING_EVENTS.find(([, pattern]) => names.some((name) => pattern.test(name)))?.[0];
}

/**
 * Null if the capture does not tell, or comes from another kind of machine. The width is that of
 * the kernel's `long`, since `uname` names a 32-bit machine to some 32-bit programs.
 */
export function guessArchitecture(capture: MachineFacts): Architecture | null {
  const family = familyOf(capture);
  if (family === 'x86') return capture.longBytes === 8 ? 'x86-64' : 'i386';
  if (family === 'arm') return capture.longBytes === 8 ? 'arm64' : 'arm';
  return null;
}
