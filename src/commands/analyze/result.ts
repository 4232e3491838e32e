// A finished analysis, in each form that it can take.
import { invalidArgument } from '../../base/error.js';
import type { FileId } from '../../base/paths.js';
import { withCommas } from '../../base/text.js';
import type { ClockUnit } from '../../base/time.js';
import { formatTime } from '../../base/time.js';
import { plainBatch } from '../../output/encoders.js';
import { type PendingFile, writeWhole } from '../../output/pending-file.js';
import { createSink } from '../../output/table-files.js';
import { csvLine, jsonOf } from '../../output/value-text.js';
import { localContext } from '../../pipeline/sinks/tables.js';
import type { StackTree } from '../../pipeline/stack-tree.js';
import { columnOf, type ValueType } from '../../table/schema.js';
import { batchFromRows } from '../../table/table-builder.js';
import type { ResultTable } from './collect.js';
import type { ResultColumn, ResultRow } from './definition.js';

export interface AnalysisWriteOptions {
  /** Default: `'json'`. */
  readonly format?: 'json' | 'csv' | 'parquet';
  /** Default: every table in JSON, and otherwise the first. */
  readonly table?: string;
  readonly overwrite?: boolean;
}

export interface Analysis {
  readonly name: string;
  /** The one that was read; empty for the top-level buffer. */
  readonly instance: string;
  readonly clockUnit: ClockUnit;
  /** The rows of each. Every integer is a bigint. */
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

/** Of the JSON, and of the same facts in a Parquet file's metadata. */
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

  /** For people. */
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

  /** With no name, all. */
  chooseTables(name?: string): readonly ResultTable[] {
    const chosen = this.#tables.filter((table) => table.name === (name ?? table.name));
    if (chosen.length > 0) return chosen;
    throw invalidArgument('the table', `one of ${Object.keys(this.tables).join(', ')}`, name);
  }

  encode(format: 'json' | 'csv', table?: string): string {
    const tables = this.chooseTables(table);
    if (format === 'csv') {
      const [{ columns, rows }] = tables;
      return [columns.map(({ name }) => name), ...rows.map(Object.values)].map(csvLine).join('');
    }
    const members = tables.map(
      ({ name, rows }) => `\n${jsonOf(name)}:[${rows.map((row) => `\n${jsonOf(row)}`).join(',')}]`,
    );
    return `${this.#factsAsJson().slice(0, -1)},"tables":{${members.join(',')}}}\n`;
  }

  async write(
    path: string,
    { format = 'json', table, overwrite = false }: AnalysisWriteOptions = {},
  ): Promise<void> {
    if (!['json', 'csv', 'parquet'].includes(format))
      throw invalidArgument('format', 'json, csv or parquet', format);
    await writeWhole(path, { overwrite, inputIds: this.#inputIds }, (pending) =>
      format === 'parquet'
        ? this.#writeParquet(pending, table)
        : pending.write(this.encode(format, table)),
    );
  }

  #factsAsJson(): string {
    const { name: analysis, instance, clockUnit, warnings, damageCount } = this;
    return jsonOf({
      version: FORMAT_VERSION,
      analysis,
      instance,
      clockUnit,
      warnings,
      damageCount,
    });
  }

  async #writeParquet({ file }: PendingFile, table?: string): Promise<void> {
    const [{ columns, rows }] = this.chooseTables(table);
    const schema = {
      columns: columns.map(({ name, role }) => columnOf(name, TYPES[role])),
      metadata: { 'ringmill.analysis': this.#factsAsJson() },
    };
    const sink = await createSink('parquet', localContext());
    await sink.write({ file, schema }, plainBatch(batchFromRows(schema, rows.map(Object.values))));
    await sink.finish();
  }
}
