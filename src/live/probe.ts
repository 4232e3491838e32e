// Probes as typed objects, and the kernel's words for them.
import { aWord, isArrayOf, isIntegerIn, must, objectWith, oneOf } from '../base/validate.js';

type Width = 8 | 16 | 32 | 64;
type ScalarType =
  `${'u' | 's' | 'x'}${Width}` | 'char' | 'string' | 'ustring' | 'symbol' | 'symstr';

/** One value that a probe records. */
export interface ProbeField {
  /** Such as `$arg1`, `$retval`, `$comm`, `%di` or `@jiffies`; in an event probe, `$field`. */
  from: string;
  /** Takes the value as a pointer, and reads at this many bytes past it; once for each number. */
  offsets?: readonly number[];
  type?: ScalarType | `${ScalarType}[${number}]`;
}

export type Probe = {
  /** `event` or `system/event`. */
  name: string;
  /** A string is in the kernel's words, such as `'+8($arg1):u32'`. */
  fields?: Readonly<Record<string, string | ProbeField>>;
} & (
  | { kind: 'kprobe'; symbol: string; offset?: number }
  | { kind: 'kretprobe'; symbol: string }
  | ({ kind: 'uprobe' | 'uretprobe'; path: string } & ({ symbol: string } | { offset: number }))
  | { kind: 'eprobe'; event: string; filter?: string }
);

const OWN_KEYS: Record<Probe['kind'], readonly string[]> = {
  kprobe: ['symbol', 'offset'],
  kretprobe: ['symbol'],
  uprobe: ['path', 'symbol', 'offset'],
  uretprobe: ['path', 'symbol', 'offset'],
  eprobe: ['event', 'filter'],
};

const word = (what: string, value: unknown): string => aWord(`a probe's ${what}`, value);
const anOffset = must<number>('a whole number of bytes', isIntegerIn(0, Number.MAX_SAFE_INTEGER));
const offsetText = (offset: unknown): string =>
  `0x${anOffset("a probe's offset", offset).toString(16)}`;

function spellField([name, field]: [string, string | ProbeField]): string {
  if (typeof field !== 'object' || field === null) {
    return `${word('field name', name)}=${word(`field ${name}`, field)}`;
  }
  objectWith(['from', 'offsets', 'type'])("a probe's field", field);
  const { from, offsets = [], type } = field;
  must('an array of whole numbers', isArrayOf(Number.isSafeInteger))(
    `the offsets of ${name}`,
    offsets,
  );
  const fetch = offsets.reduce(
    (inner: string, offset: number) => `${offset < 0 ? '' : '+'}${offset}(${inner})`,
    word(`field ${name}`, from),
  );
  return spellField([name, type === undefined ? fetch : `${fetch}:${type}`]);
}

function spellPlace(probe: Probe): string {
  if (probe.kind === 'eprobe') return word('event', probe.event).replace(/[:/]/, '.');
  const { symbol, offset } = probe as { symbol?: string; offset?: number };
  const place =
    symbol === undefined && 'path' in probe
      ? offsetText(offset)
      : word('symbol', symbol) + (offset === undefined ? '' : `+${offsetText(offset)}`);
  return probe.kind.startsWith('u') ? `${word('path', Object(probe).path)}:${place}` : place;
}

export function spellProbe(probe: string | Probe): string {
  if (typeof probe === 'string') return probe;
  const { kind } = Object(probe) as Probe;
  oneOf(Object.keys(OWN_KEYS))("a probe's kind", kind);
  objectWith(['kind', 'name', 'fields', ...OWN_KEYS[kind]])(`a ${kind}`, probe);
  const letter = kind === 'eprobe' ? 'e' : kind.endsWith('retprobe') ? 'r' : 'p';
  return [
    `${letter}:${word('name', probe.name)}`,
    spellPlace(probe),
    ...Object.entries(probe.fields ?? {}).map(spellField),
    ...(probe.kind === 'eprobe' && probe.filter !== undefined ? ['if', probe.filter] : []),
  ].join(' ');
}
