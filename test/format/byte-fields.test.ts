// A `char` array is bytes or text by what its print format does with it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from 'apache-arrow';
import { describe, expect, test } from 'vitest';
import { openTuned, query, tablesOf } from '../support/read.js';
import { ringmill, scratch, scratchFile } from '../support/run.js';
import { format, int, pages, payload, traceDat, X86_64 } from '../support/writer.js';

const BYTES = Buffer.from('61001234ff000000', 'hex');
const located = (offset) => int(X86_64, 4, (BYTES.length << 16) | offset);
/** The declaration of `data`, its size, and what comes before the bytes. */
const FIXED = ['char data[8]', 8, []];
const DYNAMIC = ['__data_loc char[] data', 4, located(16)];
const RELATIVE = ['__rel_loc char[] data', 4, located(0)];
const TRAILING = ['char data[]', 0, []];
const MISDECLARED = ['char data[32]', 8, []];

function captureOf([declaration, sizeBytes, head], printFormat) {
  const fields = [
    ['char name[4]', 8, 4],
    [declaration, 12, sizeBytes],
  ];
  const data = payload(X86_64, 5, 1, Buffer.from('hi\0\0'), head, BYTES);
  return traceDat({
    formats: { test: [format('event', 5, fields, printFormat)] },
    cpus: { 0: pages(X86_64, [{ time: 1n, data }]) },
  });
}

async function rowOf(field, printFormat) {
  const [row] = (await tablesOf(await openTuned(captureOf(field, printFormat))))['test/event'];
  return [row.name, typeof row.data === 'string' ? row.data : Buffer.from(row.data)];
}

test.each([
  ...['pUl', 'pI4', 'pi6', 'pISpc', 'pM', 'pmR', '8phN', '64pbl', 'pa', 'p4cc', '8pE'].map(
    (conversion) => [`"%s %${conversion}", REC->name, REC->data`, FIXED],
  ),
  ['"%.*s 100%% %*ph %s", 2, REC->name, 8, REC->data, REC->name', FIXED],
  ['"%pM", (u8 *)&REC->data[2]', FIXED],
  ['"%4ph", REC->data + 4', FIXED],
  ['"%s %s", REC->data, __print_hex(REC->data, strlen(REC->name))', FIXED],
  ['"%s%s", REC->name[0] ? "" : __print_hex_str(REC->data, 8), REC->name', FIXED],
  ['"%s", __print_array(REC->data, 2, 4)', FIXED],
  ['"%s", __print_hex_dump(REC->name, 0, 16, 1, REC->data, 8, false)', FIXED],
  ['"%02x:%02x", REC->data[0], REC->data[1]', FIXED],
  ['"%u", *(u32 *)REC->data', FIXED],
  ['"%u", __be32_to_cpup((__be32 *)REC->data)', FIXED],
  ['"name="%s" %8ph", REC->name, REC->data', FIXED],
  ['"%s", __print_hex(__get_dynamic_array(data), 8)', DYNAMIC],
  ['"(%s)", __print_dynamic_array(data, 1)', DYNAMIC],
  ['"%*ph", __get_dynamic_array_len(data), __get_str(data)', DYNAMIC],
  ['"%s", __print_hex(__get_rel_dynamic_array(data), 8)', RELATIVE],
  ['"%8ph", REC->data', TRAILING],
  ['"%s", REC->name', MISDECLARED],
])('%s keeps every byte', async (printFormat, field) => {
  expect(await rowOf(field, printFormat)).toEqual(['hi', BYTES]);
});

test.each([
  ['""', FIXED],
  ['"%s %pS", REC->data, REC->data', FIXED],
  ['"%%pM %s", REC->data', FIXED],
  ['"%pM %s", other, REC->data', FIXED],
  ['"%*ph %s", 2, other->data, REC->data', FIXED],
  ['"%c%c", REC->data[0], REC->data[1]', FIXED],
  ['"%zu", sizeof(REC->data[0])', FIXED],
  ['"%s", REC->data[0] ? REC->data : "none"', FIXED],
  ['"__print_hex(REC->data, 8)"', FIXED],
  ['"%8ph", REC->data(', FIXED],
  ['"%s%s", __get_str(data)[0] ? " " : "", __get_str(data)', DYNAMIC],
  ['"%.*s %pM", __get_dynamic_array_len(data), __get_dynamic_array(data), other', DYNAMIC],
  ['"%s", REC->data', MISDECLARED],
])('%s leaves text as text', async (printFormat, field) => {
  expect(await rowOf(field, printFormat)).toEqual(['hi', 'a']);
});

test('a print format whose parts are long or shared is still read', async () => {
  const long = `"%d %8ph", ${'1+'.repeat(50_000)}1, REC->data`;
  const shared = `"%d", ${'('.repeat(60)}REC->data[0]${' ?: 1)'.repeat(60)}`;
  for (const printFormat of [long, shared]) {
    expect(await rowOf(FIXED, printFormat)).toEqual(['hi', BYTES]);
  }
});

describe('every output has the bytes', () => {
  const HEX = BYTES.toString('hex');
  const run = (command, ...args) => {
    const capture = captureOf(DYNAMIC, '"%s", __print_hex(__get_dynamic_array(data), 4)');
    const { status, stdout, stderr } = ringmill([command, scratchFile(capture), ...args]);
    expect([status, stderr.includes('warning')]).toEqual([0, false]);
    return stdout;
  };
  const hexIn = {
    parquet: async (path) =>
      (await query('select lower(hex(data)) as data from read_parquet($1)', path))[0].data,
    arrow: (path) => Buffer.from(tableFromIPC(readFileSync(path)).get(0).data).toString('hex'),
    csv: (path) => readFileSync(path, 'utf8').trim().split(',').at(-1),
    jsonl: (path) => JSON.parse(readFileSync(path, 'utf8')).data,
  };

  test.each(Object.keys(hexIn))('%s', async (ending) => {
    const folder = join(scratch(), 'tables');
    run(
      'convert',
      '-o',
      folder,
      '--format',
      ending,
      '--resolve',
      '-e',
      'event',
      '-f',
      'data == "a"',
    );
    expect(await hexIn[ending](join(folder, `test/event.${ending}`))).toBe(HEX);
  });

  test('report and sql', () => {
    expect(run('report')).toContain('event: 61 00 12 34\n');
    expect(run('report', '--raw')).toContain(`name=hi data=${HEX}\n`);
    expect(run('sql', 'select lower(hex(data)) from event')).toContain(HEX);
  });
});
