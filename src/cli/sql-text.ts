import type { SqlRows } from '../index.js';
import { csvLine, jsonOf, textOf } from '../output/value-text.js';
import { aligned } from './aligned.js';

export type SqlFormat = 'table' | 'csv' | 'json' | 'jsonl';

type Blocks = AsyncIterable<SqlRows>;

/** So many rows are aligned at once, under a heading of their own. */
const PAGE_ROWS = 10_000;

async function* asTable(blocks: Blocks): AsyncGenerator<string> {
  let page: (readonly string[])[] = [];
  for await (const { columns, rows } of blocks) {
    if (page.length > PAGE_ROWS) yield `${aligned(page.splice(0))}\n`;
    if (page.length === 0) page = [columns];
    page.push(...rows.map((row) => row.map(textOf)));
  }
  yield aligned(page);
}

async function* asCsv(blocks: Blocks): AsyncGenerator<string> {
  let isFirst = true;
  for await (const { columns, rows } of blocks) {
    yield (isFirst ? [columns, ...rows] : rows).map(csvLine).join('');
    isFirst = false;
  }
}

function objectsOf({ columns, rows }: SqlRows): string[] {
  // An object would put the names that are numbers first.
  const keys = columns.map((name) => `${jsonOf(name)}:`);
  return rows.map((row) => `{${row.map((value, at) => keys[at] + jsonOf(value)).join(',')}}`);
}

async function* asJson(blocks: Blocks): AsyncGenerator<string> {
  let joint = '[';
  for await (const block of blocks) {
    yield joint +
      objectsOf(block)
        .map((object) => `\n${object}`)
        .join(',');
    joint = ',';
  }
  yield '\n]\n';
}

async function* asJsonLines(blocks: Blocks): AsyncGenerator<string> {
  for await (const block of blocks)
    yield objectsOf(block)
      .map((object) => `${object}\n`)
      .join('');
}

export function encodeRows(blocks: Blocks, format: SqlFormat): AsyncGenerator<string> {
  return { table: asTable, csv: asCsv, json: asJson, jsonl: asJsonLines }[format](blocks);
}
