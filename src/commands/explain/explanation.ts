// A finished explanation: an analysis that can also be told in words.

import { printableLine } from '../../base/text.js';
import { type Analysis, AnalysisResult, type Facts } from '../analyze/result.js';
import type { Inquiry } from './inquiry.js';
import { notesOf } from './notes.js';
import type { Surroundings } from './surroundings.js';
import { tablesOf } from './tables.js';
import { Narrator } from './words.js';

export interface Explanation extends Analysis {
  /** In words, as the command prints it. */
  toString(): string;
}

export class ExplanationResult extends AnalysisResult implements Explanation {
  readonly #inquiry: Inquiry;
  readonly #narrator: Narrator;
  readonly #notes: readonly string[];

  constructor(facts: Facts, inquiry: Inquiry) {
    const { capture } = inquiry.context;
    const narrator = new Narrator(inquiry, capture.path);
    const notes = notesOf(inquiry, narrator);
    const worst = inquiry.findings.worst.waits.map((wait) => inquiry.surroundingsOf(wait));
    const warnings = [...facts.warnings, ...notes];
    super({ ...facts, warnings }, tablesOf(inquiry, worst), null, capture.inputIds);
    this.#inquiry = inquiry;
    this.#narrator = narrator;
    this.#notes = notes;
  }

  get inquiry(): Inquiry {
    return this.#inquiry;
  }

  /** Those of the warnings that the words end with. */
  get notes(): readonly string[] {
    return this.#notes;
  }

  override toString(): string {
    const { findings, at } = this.#inquiry;
    const paragraphs = findings.worst.waits.map((wait, index) =>
      this.#paragraphOf(this.#inquiry.surroundingsOf(wait), index + 1),
    );
    if (paragraphs.length === 0)
      paragraphs.push(
        Number.isNaN(at)
          ? 'No whole wait for a CPU was found.\n'
          : 'No wait for a CPU was found at that time, nor a sleep that ended in one.\n',
      );
    const notes = this.#notes.map((note) => `Note: ${printableLine(note)}\n`).join('');
    return [...paragraphs, ...(notes === '' ? [] : [notes])].join('\n');
  }

  #paragraphOf(around: Surroundings, rank: number): string {
    const head = `${rank}. `;
    const lines = this.#narrator.linesOf(around).map(printableLine);
    return `${head}${lines.join(`\n${' '.repeat(head.length)}`)}\n`;
  }
}
