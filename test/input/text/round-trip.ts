// Prints a capture, reads the text back, and holds each value against the capture's own.
import { buffer } from 'node:stream/consumers';
import { open } from '../../../lib/index.js';
import { rowsOf } from '../../support/read.js';
import { scratchFile } from '../../support/run.js';

const QUIET = { onWarning() {} };
/** The tracers print their entries in ways of their own, which recorded.test.ts covers. */
const isTracepoint = (table) => !table.startsWith('ftrace/');
const isNumber = (value) => ['bigint', 'number', 'boolean'].includes(typeof value);

/** For each table, its rows in the order of their CPUs, and its format. */
async function tablesIn(capture, options) {
  const tables = new Map();
  for await (const { table, batch } of capture.batches({ ...QUIET, ...options })) {
    const name = table.replace(/^instances\/[^/]+\//, '');
    if (name.startsWith('_') || name.startsWith('marker/')) continue;
    const format = batch.schema.metadata.get('ftrace.format');
    if (!tables.has(name)) tables.set(name, { format, rows: [] });
    for (const row of rowsOf(batch)) tables.get(name).rows.push(row);
  }
  for (const { rows } of tables.values())
    rows.sort((left, right) => left.common_cpu - right.common_cpu);
  return tables;
}

/** Null if the text does not give the value: it has a label for it, or says that it does not know. */
function agrees(name, found, own, label) {
  if (found === null) return null;
  // A call graph cuts the name, and its first blanks look like padding.
  if (name === 'common_comm') return own.trimStart().startsWith(found.replace(/(?:\\x..)+$/, ''));
  // A uprobe has every flag set, and there are no letters for that.
  if (name === 'common_flags' && own === 255) return null;
  if (isNumber(found) && isNumber(own)) return BigInt(found) === BigInt(own);
  if (Array.isArray(found)) return String(found) === String(own);
  if (typeof own === 'string') return found === own;
  // A label may leave out the module, or give an offset.
  const bare = (text) => text.replace(/\+0x.*| \[.*/, '');
  return typeof found === 'string' && typeof label === 'string' && /\+0x/.test(found)
    ? bare(found) === bare(label)
    : null;
}

function fieldsShownBy(format) {
  const print = /^print fmt: (.*)/ms.exec(format)[1];
  const uses = print.matchAll(/REC\)?->(\w+)|__get_\w+\((\w+)\)/g);
  return [...new Set([...uses].map(([, plain, dynamic]) => plain ?? dynamic))];
}

/**
 * An event is fully typed if every field that its print format uses is a column of that name.
 * `faults` has the first value of each column that differs.
 */
export async function roundTrip(path) {
  const binary = await open(path);
  const results = { with: null, without: null };
  const { instances } = await binary.info();
  for (const key of Object.keys(results))
    results[key] = { eventCount: 0, typedCount: 0, valueCount: 0, faults: [], untyped: [] };
  for (const { name: instance } of instances) {
    const chosen = { instances: [instance || 'top'] };
    const own = await tablesIn(binary, { ...chosen, resolve: true });
    if (own.size === 0) continue;
    const text = scratchFile(
      await buffer(binary.report({ ...QUIET, ...chosen, nanoseconds: true })),
    );
    for (const [key, result] of Object.entries(results)) {
      const capture = await open(text, key === 'with' ? { formats: path } : {});
      compare(own, await tablesIn(capture), result);
      await capture.close();
    }
  }
  await binary.close();
  return results;
}

function compare(own, found, result) {
  const byEvent = new Map([...found].map(([table, { rows }]) => [table.split('/')[1], rows]));
  for (const [table, { format, rows }] of own) {
    if (!isTracepoint(table)) {
      if (table === 'ftrace/print') compareMarkers(rows, found.get(table)?.rows ?? [], result);
      continue;
    }
    const read = found.get(table)?.rows ?? byEvent.get(table.split('/')[1]) ?? [];
    result.eventCount += rows.length;
    if (read.length !== rows.length) {
      result.faults.push(`${table} has ${read.length} rows, not ${rows.length}`);
      continue;
    }
    const lacking = fieldsShownBy(format).filter((name) => !(name in read[0]) && name in rows[0]);
    if (lacking.length === 0) result.typedCount += rows.length;
    else result.untyped.push(`${table} (${rows.length}): ${lacking}`);
    const names = Object.keys(rows[0]).filter(
      (name) => name in read[0] && !/^common_(?:tiebreak)$/.test(name),
    );
    for (const name of names) {
      const verdicts = rows.map((row, at) =>
        agrees(name, read[at][name], row[name], row[`${name}_text`]),
      );
      result.valueCount += verdicts.filter(Boolean).length;
      const at = verdicts.indexOf(false);
      if (at >= 0)
        result.faults.push(`${table}.${name} is ${read[at][name]}, not ${rows[at][name]}`);
    }
  }
}

function compareMarkers(rows, read, result) {
  const found = read.map(({ buf }) => buf);
  const at = rows.findIndex(({ buf }, row) => buf.replace(/\r?\n$/, '') !== found[row]);
  if (at < 0) result.valueCount += rows.length;
  else
    result.faults.push(
      `a marker is ${JSON.stringify([found[at], rows[at].buf]).replace('","', '", not "')}`,
    );
}
