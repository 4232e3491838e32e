// Bars for the tables that a picture helps with: states, power, and changes from a baseline.

import { counted, withCommas } from '../../base/text.js';
import { type ResultTable, rowsIn } from '../analyze/collect.js';
import type { ResultRow } from '../analyze/definition.js';
import { MAX_LANE_COUNT, MAX_SHARE_COUNT, shortened } from './bounds.js';
import type { AmountUnit, SharesModel } from './model.js';
import { cutNote } from './tables.js';

const DURATION_ENDING = /_(ns|ticks)$/;

const unitOf = (column: string): AmountUnit =>
  (DURATION_ENDING.exec(column)?.[1] as AmountUnit | undefined) ?? 'plain';
const bare = (column: string): string => column.replace(DURATION_ENDING, '');

function labelOf({ columns }: ResultTable, row: ResultRow): string {
  const naming = columns.filter(
    ({ name, role }) => role !== 'amount' && role !== 'real' && row[name] !== null,
  );
  const texts = naming.filter(({ role }) => role === 'text').map(({ name }) => row[name]);
  const numbers = naming
    .filter(({ role }) => role !== 'text')
    .map(({ name }) => `${name} ${row[name]}`);
  return shortened([...texts, ...numbers].join(', '));
}

/** The greatest changes either way, in the table's order. */
function changes(table: ResultTable, column: string): SharesModel {
  const sizeOf = (row: ResultRow): number => Math.abs(Number(row[column]));
  const known = rowsIn(table).filter((row) => row[column] !== null);
  const greatest = new Set(
    known.toSorted((left, right) => sizeOf(right) - sizeOf(left)).slice(0, MAX_SHARE_COUNT),
  );
  const rows = known.filter((row) => greatest.has(row));
  const unknownCount = table.rowCount - known.length;
  const notes = [
    cutNote(rows.length, known.length, 'rows', 'change either way'),
    unknownCount > 0 ? `the change is unknown in ${counted(unknownCount, 'row')}` : '',
  ];
  const valuesOf = (clamp: typeof Math.max): number[] =>
    rows.map((row) => clamp(Number(row[column]), 0));
  return {
    title: table.title,
    note: notes.filter(Boolean).join('; '),
    unit: unitOf(column),
    labels: rows.map((row) => labelOf(table, row)),
    series: [
      { name: 'more', values: valuesOf(Math.max) },
      { name: 'less', values: valuesOf(Math.min) },
    ],
  };
}

function states(table: ResultTable): SharesModel {
  const rows = rowsIn(table, MAX_SHARE_COUNT);
  const columns = table.columns
    .map(({ name }) => name)
    .filter((name) => DURATION_ENDING.test(name) && !['off_cpu', 'io_wait'].includes(bare(name)));
  return {
    title: 'Time by state',
    note: cutNote(rows.length, table.rowCount, 'rows', 'off_cpu'),
    unit: unitOf(columns[0]),
    labels: rows.map((row) => labelOf(table, row)),
    series: columns
      .filter((column) => rows.some((row) => row[column]))
      .map((column) => ({ name: bare(column), values: rows.map((row) => Number(row[column])) })),
  };
}

/** The table has a row for each CPU and frequency or idle state. */
function residency(table: ResultTable): SharesModel {
  const [, key, total] = table.columns.map(({ name }) => name);
  const rows = rowsIn(table);
  const sums = new Map<number, number>();
  for (const row of rows)
    sums.set(Number(row[key]), (sums.get(Number(row[key])) ?? 0) + Number(row[total]));
  const allCpus = [...new Set(rows.map(({ cpu }) => Number(cpu)))];
  const cpus = allCpus.slice(0, MAX_LANE_COUNT);
  const keys = [...sums]
    .sort((left, right) => right[1] - left[1])
    .slice(0, MAX_SHARE_COUNT)
    .map(([value]) => value)
    .sort((left, right) => left - right);
  const times = new Map(rows.map((row) => [`${row.cpu} ${row[key]}`, Number(row[total])]));
  const notes = [
    cutNote(cpus.length, allCpus.length, 'CPUs'),
    cutNote(keys.length, sums.size, 'kinds', 'total'),
  ];
  return {
    title: `${table.title} and CPU`,
    note: notes.filter(Boolean).join('; '),
    unit: unitOf(total),
    labels: cpus.map((cpu) => `CPU ${cpu}`),
    series: keys.map((value) => ({
      name: key === 'khz' ? `${withCommas(value)} kHz` : `state ${value}`,
      values: cpus.map((cpu) => times.get(`${cpu} ${value}`) ?? 0),
    })),
  };
}

export function sharesOf(analysis: string, table: ResultTable): SharesModel | null {
  if (table.rankedBy?.startsWith('change_')) return changes(table, table.rankedBy);
  if (analysis === 'offcpu' && table.name === 'tasks') return states(table);
  return analysis === 'power' ? residency(table) : null;
}
