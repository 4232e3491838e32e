// A histogram as the kernel's `hist` file shows it.
import { joinHalves } from '../../table/words.js';
import { STACK } from '../filter/fields.js';
import type { Entries } from './entries.js';
import type { KeyNames } from './names.js';
import { isStatistic, type Term } from './spec.js';

const LARGEST = 2n ** 64n - 1n;
const BAR_WIDTH = 20;
const ENTRIES_PER_CHUNK = 4096;

/** The kernel pads by bytes. */
function padded(text: string, widthBytes: number): string {
  return text + ' '.repeat(Math.max(widthBytes - Buffer.byteLength(text), 0));
}

function wide(value: bigint, radix = 10): string {
  return value.toString(radix).padStart(10);
}

/** In hundredths of a percent. */
function shareOf(value: bigint, whole: bigint): number | null {
  const divisor = value < LARGEST / 10000n ? whole : whole / 10000n;
  if (divisor === 0n) return value === 0n ? 0 : null;
  return Number(BigInt.asUintN(32, (divisor === whole ? value * 10000n : value) / divisor));
}

export class HistPrinter {
  readonly #entries: Entries;
  readonly #names: KeyNames;
  /** For each value: the sum over all entries for `.percent`, or the greatest for `.graph`. */
  readonly #wholes: bigint[];

  constructor(entries: Entries, names: KeyNames) {
    this.#entries = entries;
    this.#names = names;
    this.#wholes = entries.hist.values.map(({ modifier }, index) => {
      let whole = 0n;
      for (const entry of modifier === 'percent' || modifier === 'graph' ? entries.sorted : []) {
        const value = entries.number(entry, entries.store.layout.values[index]);
        if (modifier === 'percent') whole = (whole + value) & LARGEST;
        else if (value > whole) whole = value;
      }
      return whole;
    });
  }

  line(entry: number): string {
    const entries = this.#entries;
    const { hist, store } = entries;
    let line = this.#keys(entry);
    if (hist.showsHitcount)
      line += ` hitcount: ${wide(entries.number(entry, store.layout.hitcount))}`;
    for (const [index, term] of hist.values.entries()) {
      // The kernel sums an expression, and does not show it.
      if (!term.isCompound) line += `  ${this.#value(entry, term, index)}`;
    }
    for (const [index, { handler, effect }] of hist.actions.entries()) {
      if (handler === 'onmatch' || effect.kind === 'snapshot') continue;
      const watched = wide(entries.number(entry, store.layout.watched[index]));
      line += `\n\t${handler === 'onmax' ? 'max' : 'changed'}: ${watched}${this.#saved(entry)}`;
    }
    return `${line}\n`;
  }

  snapshot(): string {
    const { hist, store } = this.#entries;
    const action = hist.actions.find(({ effect }) => effect.kind === 'snapshot');
    const [entry, low, high] = store.snapshot;
    if (!action || entry === 0) return '';
    const value = wide(joinHalves(high, low, false));
    const cause = `${action.handler}($${hist.variables[action.watched].name})`;
    return (
      '\nSnapshot taken (see tracing/snapshot).  Details:\n' +
      `\ttriggering value { ${cause} }: ${value}\ttriggered by event with key: ${this.#keys(entry)}\n`
    );
  }

  /** One key as `line` has it, with no name and no padding. A stack is on one line. */
  keyText(entry: number, index: number): string {
    const [term, at] = [this.#entries.hist.keys[index], index * 2];
    if (term.holds === 'text') return this.#entries.text(entry, at) ?? '';
    if (term.holds === 'number')
      return this.#numberKey(entry, term, at)
        .trim()
        .replace(/ *\[ *(?=\d+\]$)/, ' [');
    const frames = this.#entries.frames(entry, at);
    return frames.map((frame) => this.#names.symbol(frame, true)).join(' ← ');
  }

  /** Of a value with `.percent`. */
  percentText(entry: number, index: number): string {
    const value = this.#entries.number(entry, this.#entries.store.layout.values[index]);
    const share = shareOf(value, this.#wholes[index]);
    if (share === null) return '[ERROR]';
    return `${Math.floor(share / 100)}.${String(share % 100).padStart(2, '0')}`;
  }

  #keys(entry: number): string {
    const { keys } = this.#entries.hist;
    const shown = keys.map((term, index) => this.#key(entry, term, index * 2));
    return `{ ${shown.join(', ')}${keys.some(({ holds }) => holds === 'stack') ? '' : ' '}}`;
  }

  #frames(entry: number, at: number): string {
    const frames = this.#entries.frames(entry, at);
    return frames.map((frame) => `         ${this.#names.symbol(frame, true)}\n`).join('');
  }

  #key(entry: number, term: Term, at: number): string {
    if (term.holds === 'stack') {
      return `${term.spelling}${term.name === STACK.name ? ':\n' : ''}${this.#frames(entry, at)}`;
    }
    if (term.holds === 'text')
      return `${term.name}: ${padded(this.#entries.text(entry, at) ?? '', 50)}`;
    return `${term.name}: ${this.#numberKey(entry, term, at)}`;
  }

  #numberKey(entry: number, { modifier, amount, isSigned }: Term, at: number): string {
    const entries = this.#entries;
    const value = entries.number(entry, at);
    switch (modifier) {
      case 'hex':
        return value.toString(16);
      case 'sym':
        return `[${value.toString(16)}] ${padded(this.#names.symbol(value, false), 45)}`;
      case 'sym-offset':
        return `[${value.toString(16)}] ${padded(this.#names.symbol(value, true), 55)}`;
      case 'execname':
        return `${padded(entries.text(entry, entries.store.layout.execname ?? 0) ?? '', 16)}[${wide(value)}]`;
      case 'syscall':
        return `${padded(this.#names.syscall(value), 30)}[${String(value).padStart(3)}]`;
      case 'log2':
        return `~ 2^${String(value).padEnd(2)}`;
      case 'buckets':
        return `~ ${value}-${value + amount > LARGEST ? LARGEST : value + amount - 1n}`;
      default:
        return wide(entries.number(entry, at, isSigned));
    }
  }

  #value(entry: number, term: Term, index: number): string {
    const { name, modifier } = term;
    const at = this.#entries.store.layout.values[index];
    if (isStatistic(term)) {
      return `${term.spelling.replace(/^\$/, '')}: ${wide(this.#entries.number(entry, at, term.isSigned))}`;
    }
    const value = this.#entries.number(entry, at);
    if (modifier !== 'percent' && modifier !== 'graph') {
      return `${name}: ${wide(value, modifier === 'hex' ? 16 : 10)}`;
    }
    const share = shareOf(value, this.#wholes[index]);
    if (modifier === 'graph') {
      const bar = '#'.repeat(Math.min(Math.floor(((share ?? 0) * BAR_WIDTH) / 10000), BAR_WIDTH));
      return `${name}: ${bar.padEnd(BAR_WIDTH)}`;
    }
    const percent = this.percentText(entry, index);
    return `${name} (%):${share === null ? percent : ` ${percent.padStart(6)}`}`;
  }

  #saved(entry: number): string {
    const entries = this.#entries;
    const shown = entries.hist.saved.map(({ name, term }, index) => {
      const at = entries.store.layout.saved[index];
      if (term.holds === 'stack') return `  ${name}:\n${this.#frames(entry, at)}`;
      if (term.holds === 'text')
        return `  ${name}: ${padded(entries.text(entry, at) ?? '(null)', 32)}`;
      return `  ${name}: ${wide(entries.number(entry, at))}`;
    });
    return shown.join('');
  }
}

/** `trigger` is the line that the `trigger` file has for it. */
export function* printHist(entries: Entries, trigger: string, names: KeyNames): Generator<string> {
  const printer = new HistPrinter(entries, names);
  const { sorted, store } = entries;
  yield `# event histogram\n#\n# trigger info: ${trigger}\n#\n\n`;
  for (let at = 0; at < sorted.length; at += ENTRIES_PER_CHUNK) {
    const chunk = sorted.subarray(at, at + ENTRIES_PER_CHUNK);
    yield Array.from(chunk, (entry) => printer.line(entry)).join('');
  }
  const totals = `Hits: ${entries.hitCount}\n    Entries: ${sorted.length}\n    Dropped: ${store.droppedCount}`;
  yield `${printer.snapshot()}\nTotals:\n    ${totals}\n`;
}
