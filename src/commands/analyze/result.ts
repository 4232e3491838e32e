// A finished analysis, in each form that it can take.

import { invalidArgument } from '../../base/error.js';
import type { FileId } from '../../base/paths.js';
import { withCommas } from '../../base/text.js';
import { type ClockUnit, formatTime } from '../../base/time.js';
import { oneOf } from '../../base/validate.js';
import { type Content, writeContent } from '../../output/result-writer.js';
import { csvLine, jsonOf } from '../../output/value-text.js';
import type { StackTree } from '../../pipeline/stack-tree.js';
import { columnOf, type ValueType } from '../../table/schema.js';
import { batchFromRows } from '../../table/table-builder.js';
import type { ResultTable } from './collect.js';
import type { ResultColumn, ResultRow } from './definition.js';

const FORMATS = ['json', 'csv', 'jsonl', 'arrow', 'parquet'] as const;
type AnalysisFormat = (typeof FORMATS)[number];

export interface AnalysisWriteOptions {
  /** Default: `'json'`. */
  readonly format?: AnalysisFormat;
  /** Default: every table in JSON, and otherwise the first. */
  readonly table?: string;
  readonly overwrite?: boolean;
  readonly signal?: AbortSignal;
}

export interface Analysis {
  readonly name: string;
  /** The instance that was read; empty for the top-level buffer. */
  readonly instance: string;
  readonly clockUnit: ClockUnit;
  /** The rows of each table. Every integer is a bigint. */
  readonly tables: Readonly<Record<string, readonly ResultRow[]>>;
  /** Every loss, damage and doubtful value, in words. */
  readonly warnings: readonly string[];
  /** In how many places input was skipped. */
  readonly damageCount: number;
  /** Writes a file, whole or not at all. */
  write(path: string, options?: AnalysisWriteOptions): Promise<void>;
}

export interface WeightedStacks {
  readonly tree: StackTree;
  readonly unit: 'ns' | 'stacks';
}

type Facts = Omit<Analysis, 'tables' | 'write'>;

/** Of the JSON, and of the same facts in a table's metadata. */
const FORMAT_VERSION = 1;
const TYPES: Record<ResultColumn['role'], ValueType> = {
  amount: 'int64',
  id: 'int64',
  time: 'int64',
  real: 'float64',
  text: 'string',
};

export class AnalysisResult implements Analysis {
  readonly name: string;
  readonly instance: string;
  readonly clockUnit: ClockUnit;
  readonly tables: Analysis['tables'];
  readonly warnings: readonly string[];
  readonly damageCount: number;
  readonly #tables: readonly ResultTable[];
  readonly #stacks: WeightedStacks | null;
  readonly #inputIds: readonly FileId[] | undefined;

  constructor(
    facts: Facts,
    tables: readonly ResultTable[],
    stacks: WeightedStacks | null,
    inputIds?: readonly FileId[],
  ) {
    this.name = facts.name;
    this.instance = facts.instance;
    this.clockUnit = facts.clockUnit;
    this.tables = Object.fromEntries(tables.map(({ name, rows }) => [name, rows]));
    this.warnings = facts.warnings;
    this.damageCount = facts.damageCount;
    this.#tables = tables;
    this.#stacks = stacks;
    this.#inputIds = inputIds;
  }

  get stacks(): WeightedStacks | null {
    return this.#stacks;
  }

  /** A cell as people read it, in aligned tables and on pages. */
  showCell(row: ResultRow, { name, role }: ResultColumn): string {
    const cell = row[name];
    if (cell === null) return '';
    if (role === 'time') return formatTime(cell as bigint, this.clockUnit);
    if (role === 'amount') return withCommas(cell as bigint);
    if (role !== 'real') return String(cell);
    const value = cell as number;
    return Math.abs(value) < 1000
      ? String(Number(value.toPrecision(4)))
      : withCommas(Math.round(value));
  }

  /** The table of that name, or all of them if there is no name. */
  chooseTables(name?: string): readonly ResultTable[] {
    const chosen = this.#tables.filter((table) => table.name === (name ?? table.name));
    if (chosen.length > 0) return chosen;
    throw invalidArgument('the table', `one of ${Object.keys(this.tables).join(', ')}`, name);
  }

  /** The addon would spell very small and large reals otherwise, so CSV and JSON are made here. */
  contentOf(format: AnalysisFormat, table?: string): Content {
    oneOf(FORMATS)('format', format);
    const tables = this.chooseTables(table);
    const { name: analysis, instance, clockUnit, warnings, damageCount } = this;
    const facts = { analysis, instance, clockUnit, warnings, damageCount };
    const factsJson = jsonOf({ version: FORMAT_VERSION, ...facts });
    if (format === 'json') {
      const members = tables.map(
        ({ name, rows }) =>
          `\n${jsonOf(name)}:[${rows.map((row) => `\n${jsonOf(row)}`).join(',')}]`,
      );
      return this.textContent(`${factsJson.slice(0, -1)},"tables":{${members.join(',')}}}\n`);
    }
    const [{ columns, rows }] = tables;
    if (format === 'jsonl') return this.textContent(rows.map((row) => `${jsonOf(row)}\n`).join(''));
    const cells = rows.map(Object.values);
    if (format === 'csv')
      return this.textContent([columns.map(({ name }) => name), ...cells].map(csvLine).join(''));
    const schema = {
      columns: columns.map(({ name, role }) => columnOf(name, TYPES[role])),
      metadata: { 'ringmill.analysis': factsJson },
    };
    return { format, schema, batches: [batchFromRows(schema, cells)], inputIds: this.#inputIds };
  }

  /** Text that was made from this analysis, and so may not replace its capture. */
  textContent(text: string): Content {
    return { format: 'text', pieces: [text], inputIds: this.#inputIds };
  }

  async write(path: string, options: AnalysisWriteOptions = {}): Promise<void> {
    const { format = 'json', table, overwrite, signal } = options;
    await writeContent(this.contentOf(format, table), path, { overwrite, signal });
  }
}
