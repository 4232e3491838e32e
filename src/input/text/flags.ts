// Turns a column such as `dNh2.` back into `common_flags` and `common_preempt_count`.

const IRQS_OFF = 0x01;
// Kernels before 6.13 use this bit for "cannot tell whether interrupts are off".
const LAZY_RESCHED = 0x02;
const NEED_RESCHED = 0x04;
const HARDIRQ = 0x08;
const SOFTIRQ = 0x10;
const PREEMPT_RESCHED = 0x20;
const NMI = 0x40;
const BH_OFF = 0x80;

// Any unknown letter makes the bits of a whole column negative.
function letters(bits: Record<string, number>): Int16Array {
  const table = new Int16Array(256).fill(-1);
  for (const [letter, value] of Object.entries({ '.': 0, ...bits })) {
    table[letter.charCodeAt(0)] = value;
  }
  return table;
}

const INTERRUPTS = letters({ d: IRQS_OFF, D: IRQS_OFF | BH_OFF, b: BH_OFF, X: LAZY_RESCHED });
const RESCHED = letters({
  n: NEED_RESCHED,
  p: PREEMPT_RESCHED,
  l: LAZY_RESCHED,
  N: NEED_RESCHED | PREEMPT_RESCHED,
  b: NEED_RESCHED | LAZY_RESCHED,
  L: PREEMPT_RESCHED | LAZY_RESCHED,
  B: NEED_RESCHED | PREEMPT_RESCHED | LAZY_RESCHED,
});
const CONTEXT = letters({ h: HARDIRQ, s: SOFTIRQ, H: HARDIRQ | SOFTIRQ, z: NMI, Z: NMI | HARDIRQ });
const DEPTH = letters(Object.fromEntries([...'0123456789abcdef'].map((digit, at) => [digit, at])));

const FEWEST_LETTERS = 4;
const MOST_LETTERS = 8;
// Real-time kernels have a third letter of their own.
const FEWEST_REAL_TIME_LETTERS = 6;

/** False if this is no column of flags. With a letter that is not known, `flags` is -1. */
export function readFlags(
  into: { flags: number; preemptCount: number },
  bytes: Uint8Array,
  start: number,
  end: number,
): boolean {
  const count = end - start;
  if (count < FEWEST_LETTERS || count > MOST_LETTERS) return false;
  const context = start + (count >= FEWEST_REAL_TIME_LETTERS ? 3 : 2);
  const flags = INTERRUPTS[bytes[start]] | RESCHED[bytes[start + 1]] | CONTEXT[bytes[context]];
  const migration = count > FEWEST_LETTERS ? DEPTH[bytes[end - 1]] : 0;
  into.preemptCount = DEPTH[bytes[context + 1]] | (migration << 4);
  into.flags = into.preemptCount < 0 ? -1 : flags;
  return true;
}
