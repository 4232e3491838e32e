// `set_ftrace_filter` or `set_ftrace_notrace`: a set of the kernel's functions.
import { matchesGlob } from '../../base/glob.js';
import type { KernelFunction } from '../../format/symbols.js';
import type { LanguageFacts } from '../filter/kernel-facts.js';
import type { Span } from '../filter/span.js';
import {
  type FunctionSet,
  functionFieldOf,
  isFunctionEvent,
  type NameRule,
} from '../trigger/functions.js';

/** An empty pattern stands for every module, and a leading `!` for all that it does not match. */
function isInModule({ module }: KernelFunction, pattern: string): boolean {
  const glob = pattern.replace(/^!/, '');
  return (module !== null && (glob === '' || matchesGlob(glob, module))) === (glob === pattern);
}

export class FunctionList {
  readonly #facts: LanguageFacts;
  readonly #functions = new Set<KernelFunction>();
  /** The words for modules that were not loaded. They match nothing, but the list is not empty. */
  readonly #pending = new Set<string>();
  /** Used instead where the capture has names in place of addresses. */
  #rules: NameRule[] = [];

  constructor(facts: LanguageFacts) {
    this.#facts = facts;
  }

  get isEmpty(): boolean {
    return this.#functions.size + this.#pending.size + this.#rules.length === 0;
  }

  clear(): void {
    this.#functions.clear();
    this.#pending.clear();
    this.#rules = [];
  }

  /** Takes `[!]GLOB[:mod:MODULE]`. */
  write(word: Span, warn: (message: string) => void): void {
    const isRemoval = word.text.startsWith('!');
    const [name, rest] = word.slice(Number(isRemoval)).cut(':');
    const [command, module = null] = rest?.cut(':') ?? [];
    if (command && (command.text !== 'mod' || !module)) {
      throw command.error(
        "on a capture, only :mod:MODULE may follow a function; a function's other commands need a live kernel",
      );
    }
    if (/^\d/.test(name.text)) {
      throw name.error(
        "a number is a line of the kernel's available_filter_functions, which a capture lacks; write the name",
      );
    }
    if (this.#hasOnlyNames()) {
      if (module) throw module.error('this capture names its functions, but not their modules');
      this.#addRule({ glob: name.text, isRemoval });
      return;
    }
    const all = this.#facts.functions;
    if (all.length === 0) {
      throw word.error(
        'the capture holds no kernel symbols; give a copy of /proc/kallsyms with --kallsyms',
      );
    }
    const glob = name.text || (module ? '*' : '');
    const candidates = module ? all.filter((other) => isInModule(other, module.text)) : all;
    // A list may have thousands of words, and a kernel has 100,000 functions.
    const [start] = glob.split(/[*?[\\]/, 1);
    const found = candidates.filter(
      (other) => other.name.startsWith(start) && matchesGlob(glob, other.name),
    );
    for (const match of found) this.#functions[isRemoval ? 'delete' : 'add'](match);
    if (found.length > 0) return;
    const pending = module && `${glob}:mod:${module.text}`;
    if (pending && isRemoval && this.#pending.delete(pending)) return;
    if (!pending || isRemoval || all.some((other) => other.module === module.text)) {
      throw name.error(`no function of the capture's kernel matches "${word.text}"`);
    }
    this.#pending.add(pending);
    warn(`no module of the capture's kernel has a function that matches ${pending}`);
  }

  /** As the file lists them. */
  lines(): string[] {
    const spell = ({ name, module }: KernelFunction): string =>
      module ? `${name} [${module}]` : name;
    const rules = this.#rules.map(({ glob, isRemoval }) => (isRemoval ? `!${glob}` : glob));
    return [...rules, ...this.#pending, ...this.#inOrder().map(spell)];
  }

  toSet(): FunctionSet | null {
    if (this.isEmpty) return null;
    if (this.#rules.length > 0) return { rules: this.#rules };
    const edges: bigint[] = [];
    for (const { start } of this.#inOrder()) {
      const end = start + (this.#facts.symbols.find(start)?.sizeBytes ?? 0n);
      if (edges.at(-1) === start) edges[edges.length - 1] = end;
      else edges.push(start, end);
    }
    const halves = edges.flatMap((edge) => [Number(edge >> 32n), Number(BigInt.asUintN(32, edge))]);
    return { bounds: Uint32Array.from(halves) };
  }

  #hasOnlyNames(): boolean {
    const facts = this.#facts;
    return facts.capture.events.some(
      (event) => isFunctionEvent(event) && functionFieldOf(facts.fieldsOf(event))?.kind === 'text',
    );
  }

  /** A removal drops the rules that it undoes, since a list that ends up empty chooses all. */
  #addRule(rule: NameRule): void {
    const isUndone = ({ glob }: NameRule): boolean =>
      glob === rule.glob || (!/[?[]/.test(rule.glob) && matchesGlob(rule.glob, glob));
    const rules = [...this.#rules.filter((other) => !(rule.isRemoval && isUndone(other))), rule];
    this.#rules = rules.every(({ isRemoval }) => isRemoval) ? [] : rules;
  }

  #inOrder(): KernelFunction[] {
    return this.#facts.functions.filter((other) => this.#functions.has(other));
  }
}
