import { spawnSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { declareModule } from '../../dist/live/emit/declare.js';
import { RecordEncoder } from '../../dist/live/emit/record.js';
import { ROOT, sample, scratch } from '../support/run.js';
import { markerFolder, standIn } from './stand-in.js';

const PREAMBLE = `
  import * as fs from 'node:fs';
  import { setTimeout } from 'node:timers/promises';
  import * as emit from 'ringmill/emit';
  const { RINGMILL_TRACEFS: root, RINGMILL_SWITCHES: switches } = process.env;
  const app = emit.defineModule('app', { id: 1, events: { tick: { id: 2 } } });
  const set = (settings) => fs.writeFileSync(switches, JSON.stringify({ version: 1, ...settings }));
`;

function run(code, env) {
  const words = ['--input-type=module', '-e', PREAMBLE + code];
  const options = { cwd: ROOT, env, encoding: 'utf8', timeout: 200_000 };
  const { status, stdout, stderr, pid } = spawnSync(process.execPath, words, options);
  expect([status, stderr]).toEqual([0, '']);
  return { stdout, pid };
}

const textIn = (folder) => readFileSync(join(folder, 'trace_marker'), 'utf8');
const rawIn = (folder) => readFileSync(join(folder, 'trace_marker_raw')).toString('hex');

const EVERY_CALL = `
  app.log('one\\ntwo'); app.begin('a'); app.end('a'); app.begin('b', 5); app.end('b', 5);
  app.counter('c', -1.5); app.enter('f'); app.exit('f'); app.apiCall('g', 1); app.apiReturn('g');
  app.events.tick();`;

test('the entry has only these names, and loads no addon', () => {
  const code = `console.log(Object.keys(emit).join(), /ringmill.*node/.test(process.report.getReport().sharedObjects.join('\\n')))`;
  expect(run(code, standIn().env).stdout).toBe('defineModule,isEnabled,saveMetadata false\n');
});

test('each call writes its marker', () => {
  const { root, env } = standIn();
  const { pid } = run(EVERY_CALL, env);
  expect(textIn(root).replaceAll(`|${pid}|`, '|PID|')).toBe(
    'app: one\\ntwo\nB|PID|app.a\nE|PID|app.a\nS|PID|app.b|5\nF|PID|app.b|5\nC|PID|app.c|-1.5\n',
  );
  const records = [
    'f1ff0100 00000100 66',
    'f2ff0100 00000100 66',
    'f3ff0100 04000100 01000100 67 31',
    'f4ff0100 04000100 01000000 67',
    '02000100',
  ];
  expect(rawIn(root)).toBe(records.join('').replaceAll(' ', ''));
});

test('with no tracefs, or with tracing off, the calls do nothing', () => {
  const [{ root, env }, empty] = [standIn(), scratch()];
  const code = `${EVERY_CALL} console.log(emit.isEnabled('log'))`;
  expect(run(code, { ...env, RINGMILL_TRACEFS: empty }).stdout).toBe('false\n');
  expect(readdirSync(empty)).toEqual([]);
  writeFileSync(join(root, 'tracing_on'), '0\n');
  expect(run(code, env).stdout).toBe('false\n');
  expect(textIn(root) + rawIn(root)).toBe('');
});

test('a switch file from the first release turns its categories off', () => {
  const { root, switches, env } = standIn();
  copyFileSync(sample('stored/switches-v1.json'), switches);
  run(EVERY_CALL, env);
  expect([textIn(root), rawIn(root)]).toEqual(['app: one\\ntwo\n', '02000100']);
});

test('a running program follows the switches, also in a loop that lets no timer run', () => {
  const { root, env } = standIn();
  run(
    `app.log('on');
    set({ disabled: ['log'] });
    while (emit.isEnabled('log')) await setTimeout(20);
    app.log('off'); app.events.tick();
    set({ disabled: [] });
    while (!emit.isEnabled('log'));
    app.log('on again');`,
    env,
  );
  expect([textIn(root), rawIn(root)]).toEqual(['app: on\napp: on again\n', '02000100']);
});

test("markers go to a recording's instance, or else to a living console's", () => {
  const { root, switches, env } = standIn();
  const [recording, listening] = ['recording', 'listening'].map((name) =>
    markerFolder(join(root, 'instances', name)),
  );
  const logWith = (listener, text, more = {}) => {
    writeFileSync(switches, JSON.stringify({ version: 1, listener }));
    return run(`app.log('${text}')`, { ...env, ...more });
  };
  const listener = { instance: 'listening', pid: process.pid };
  logWith(listener, 'recorded', { RINGMILL_INSTANCE: recording });
  const { pid } = logWith(listener, 'heard');
  logWith({ ...listener, pid }, 'dead');
  logWith({ ...listener, instance: '../instances/listening' }, 'astray');
  expect([recording, listening, root].map(textIn)).toEqual([
    'app: recorded\n',
    'app: heard\n',
    'app: dead\napp: astray\n',
  ]);
});

test('a long line is cut between characters, and keeps its number', () => {
  const { root, env } = standIn();
  run(`app.counter('€'.repeat(999), 42)`, env);
  expect(textIn(root)).toMatch(/^C\|\d+\|app\.€{300,}…\|42\n$/);
  expect(Buffer.byteLength(textIn(root))).toBeLessThan(1024);
});

test('the example saves the metadata of the first release, IDs and all', () => {
  const cwd = scratch();
  spawnSync(process.execPath, [join(ROOT, 'examples/emit.js')], { cwd, env: standIn().env });
  expect(readFileSync(join(cwd, 'app.json'), 'utf8')).toBe(
    readFileSync(sample('stored/metadata-v1.json'), 'utf8'),
  );
});

function encode(types, values) {
  const fields = types.map((type, index) => ({ name: `f${index}`, type }));
  const encoder = new RecordEncoder(0, fields);
  const named = Object.fromEntries(values.map((value, index) => [`f${index}`, value]));
  return encoder.bytes.subarray(4, encoder.encode(named));
}

test.each([
  ['s64', -1, 'ffffffffffffffff'],
  ['s64', -(2 ** 32) - 1, 'fffffffffeffffff'],
  ['u64', 2 ** 53 - 1, 'ffffffffffff1f00'],
  ['u64', 2n ** 64n - 2n, 'feffffffffffffff'],
  ['u32', 2n ** 60n + 5n, '05000000'],
  ['s16', -2.9, 'feff'],
  ['u8', 257, '01'],
  ['u64', undefined, '0000000000000000'],
  ['bool', 2, '01'],
  ['char[4]', 'abcd', '61626364'],
  ['char[5]', 'abcdef', '6162e280a6'],
])('%s holds %s as %s', (type, value, hex) => {
  expect(encode([type], [value]).toString('hex')).toBe(hex);
});

test('a long string leaves room for the next, within the size of a marker', () => {
  const bytes = encode(['string', 'string'], ['x'.repeat(5000), 'last']);
  expect(bytes.length).toBeLessThanOrEqual(1020);
  expect(bytes.toString('utf8', 8)).toMatch(/^x{900,}…last$/);
  expect(encode(['char[1016]', 'string'], ['', 'no room']).length).toBe(1020);
});

test('an event whose fields change gets another ID', () => {
  const idWith = (fields) => declareModule('app', { events: { tick: { fields } } }).events[4].id;
  expect(idWith({ count: 'u32' })).toBe(idWith({ count: 'u32' }));
  expect(idWith({ count: 'u32' })).not.toBe(idWith({ count: 'u64' }));
});

test.each([
  ['a b', {}, 'the name of a module'],
  ['ftrace', {}, 'no module may be named ftrace'],
  ['app', { event: {} }, 'did you mean "events"'],
  ['app', { events: { tick: { count: 'u32' } } }, 'app/tick has no option "count"'],
  ['app', { events: { tick: { fields: { count: 'f64' } } } }, 'the type of app/tick.count'],
  ['app', { events: { tick: { text: '{cuont}', fields: { count: 'u8' } } } }, 'did you mean'],
  ['app', { events: { api_call: {} } }, 'two events of app have the name api_call'],
  ['app', { events: { tick: { fields: { text: 'char[1021]' } } } }, 'larger than'],
])('a mistake in a definition is refused: %s %j', (name, definition, cause) => {
  expect(() => declareModule(name, definition)).toThrow(cause);
});
