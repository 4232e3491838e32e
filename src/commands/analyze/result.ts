// A finished analysis, in each form that it can take.

import { invalidArgument, misuse } from '../../base/error.js';
import type { FileId } from '../../base/paths.js';
import { withCommas } from '../../base/text.js';
import { type ClockUnit, formatDuration, formatTime } from '../../base/time.js';
import { oneOf } from '../../base/validate.js';
import type { StackTree } from '../../enrich/stack-tree.js';
import { type Content, writeContent } from '../../output/result-writer.js';
import { csvLine, jsonOf } from '../../output/value-text.js';
import type { PackedBatch } from '../../table/packed.js';
import { columnOf, type ValueType } from '../../table/schema.js';
import { batchFromRows } from '../../table/table-builder.js';
import { compareTables } from './baseline.js';
import { type ResultTable, rowsIn } from './collect.js';
import type { Cell, ResultColumn, ResultRow } from './definition.js';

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

export type Facts = Omit<Analysis, 'tables' | 'write'>;

/** Of the JSON, and of the same facts in a table's metadata. */
const FORMAT_VERSION = 1;
const TYPES: Record<ResultColumn['role'], ValueType> = {
  amount: 'int64',
  id: 'int64',
  label: 'int64',
  time: 'int64',
  real: 'float64',
  text: 'string',
};

export interface ShownTable {
  readonly columns: readonly ResultColumn[];
  readonly headings: string[];
  readonly rows: string[][];
}

function showCell(cell: Cell, { name, role }: ResultColumn, clockUnit: ClockUnit): string {
  if (cell === null) return '';
  if (role === 'time') return formatTime(cell as bigint, clockUnit);
  if (name.endsWith('_ns')) return formatDuration(Number(cell));
  if (role === 'amount') return withCommas(cell as bigint);
  if (role !== 'real') return String(cell);
  const value = cell as number;
  if (name.endsWith('percent')) return value.toFixed(2);
  return Math.abs(value) < 1000
    ? String(Number(value.toPrecision(4)))
    : withCommas(Math.round(value));
}

const CHUNK_ROWS = 1 << 12;

/** At least one, so that an empty table still has its columns. */
function* chunksOf({ rowCount, rowAt }: ResultTable): Generator<ResultRow[]> {
  for (let start = 0; start === 0 || start < rowCount; start += CHUNK_ROWS)
    yield Array.from({ length: Math.min(CHUNK_ROWS, rowCount - start) }, (_, at) =>
      rowAt(start + at),
    );
}

function* textPieces(
  table: ResultTable,
  lineOf: (row: ResultRow) => string,
  head = '',
): Generator<string> {
  yield head;
  for (const rows of chunksOf(table)) yield rows.map(lineOf).join('');
}

function* jsonPieces(factsJson: string, tables: readonly ResultTable[]): Generator<string> {
  yield `${factsJson.slice(0, -1)},"tables":{`;
  for (const [index, table] of tables.entries()) {
    let count = 0;
    const lineOf = (row: ResultRow): string => `${count++ > 0 ? ',' : ''}\n${jsonOf(row)}`;
    yield* textPieces(table, lineOf, `${index > 0 ? ',' : ''}\n${jsonOf(table.name)}:[`);
    yield ']';
  }
  yield '}}\n';
}

export class AnalysisResult implements Analysis {
  readonly name: string;
  readonly instance: string;
  readonly clockUnit: ClockUnit;
  declare readonly tables: Analysis['tables'];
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
    let rows: Analysis['tables'] | undefined;
    // Objects take several times the memory of columns, so they are made only if they are read.
    Object.defineProperty(this, 'tables', {
      enumerable: true,
      get: () => {
        rows ??= Object.fromEntries(tables.map((table) => [table.name, rowsIn(table)]));
        return rows;
      },
    });
    this.warnings = facts.warnings;
    this.damageCount = facts.damageCount;
    this.#tables = tables;
    this.#stacks = stacks;
    this.#inputIds = inputIds;
  }

  get stacks(): WeightedStacks | null {
    return this.#stacks;
  }

  /** Each figure beside the baseline's, and the change. */
  comparedWith(baseline: AnalysisResult): AnalysisResult {
    const columnsOf = (result: AnalysisResult): string =>
      String(
        result.#tables
          .map(({ name, columns }) => [name, columns.map((column) => column.name)])
          .sort(),
      );
    if (this.clockUnit !== baseline.clockUnit)
      throw misuse('a clock that counts ticks cannot be compared with one that counts nanoseconds');
    if (columnsOf(this) !== columnsOf(baseline))
      throw misuse(
        "the baseline has other columns; make it with no baseline of its own, and with by: 'name'",
      );
    const facts = {
      name: this.name,
      instance: this.instance,
      clockUnit: this.clockUnit,
      warnings: [...this.warnings, ...baseline.warnings.map((text) => `the baseline: ${text}`)],
      damageCount: this.damageCount + baseline.damageCount,
    };
    const inputIds = [...(this.#inputIds ?? []), ...(baseline.#inputIds ?? [])];
    return new AnalysisResult(
      facts,
      compareTables(this.#tables, baseline.#tables),
      this.#stacks,
      inputIds,
    );
  }

  /** The first rows as people read them, in aligned tables and on pages. */
  showTable(table: ResultTable, rowCount: number): ShownTable {
    const columns = table.columns.filter(({ isDetail }) => !isDetail);
    return {
      columns,
      // A duration has its unit in each cell.
      headings: columns.map(({ name }) => name.replace(/_ns$/, '')),
      rows: rowsIn(table, rowCount).map((row) =>
        columns.map((column) => showCell(row[column.name], column, this.clockUnit)),
      ),
    };
  }

  /** The table of that name, or all of them if there is no name. */
  chooseTables(name?: string): readonly ResultTable[] {
    const chosen = this.#tables.filter((table) => table.name === (name ?? table.name));
    if (chosen.length > 0) return chosen;
    throw invalidArgument(
      'the table',
      `one of ${this.#tables.map((table) => table.name).join(', ')}`,
      name,
    );
  }

  /** The addon would spell very small and large reals otherwise, so CSV and JSON are made here. */
  contentOf(format: AnalysisFormat, table?: string): Content {
    oneOf(FORMATS)('format', format);
    const tables = this.chooseTables(table);
    const { name: analysis, instance, clockUnit, warnings, damageCount } = this;
    const facts = { analysis, instance, clockUnit, warnings, damageCount };
    const factsJson = jsonOf({ version: FORMAT_VERSION, ...facts });
    if (format === 'json') return this.textContent(jsonPieces(factsJson, tables));
    const [first] = tables;
    const { columns } = first;
    if (format === 'jsonl') return this.textContent(textPieces(first, (row) => `${jsonOf(row)}\n`));
    if (format === 'csv') {
      const head = csvLine(columns.map(({ name }) => name));
      return this.textContent(textPieces(first, (row) => csvLine(Object.values(row)), head));
    }
    const schema = {
      columns: columns.map(({ name, role }) => columnOf(name, TYPES[role])),
      metadata: { 'ringmill.analysis': factsJson },
    };
    function* batches(): Generator<PackedBatch> {
      for (const rows of chunksOf(first)) yield batchFromRows(schema, rows.map(Object.values));
    }
    return { format, schema, batches: batches(), inputIds: this.#inputIds };
  }

  /** Text that was made from this analysis, and so may not replace its capture. */
  textContent(pieces: Iterable<string>): Content {
    return { format: 'text', pieces, inputIds: this.#inputIds };
  }

  async write(path: string, options: AnalysisWriteOptions = {}): Promise<void> {
    const { format = 'json', table, overwrite, signal } = options;
    await writeContent(this.contentOf(format, table), path, { overwrite, signal });
  }
}
