import { describe, expect, test } from 'vitest';
import { Recipe } from '../../lib/index.js';
import { openTuned, rowsOf, TINY, tablesOf } from '../support/read.js';
import { captureOf, LATENCY, REQUESTS, START, textOf, trigger } from './captures.js';

const openRequests = (tuning) => openTuned(captureOf(REQUESTS), tuning);

test('a typed recipe gives what its text gives', async () => {
  const recipe = new Recipe();
  const took = recipe.synthetic('took', { us: 'u64', id: 'int', what: 'char[]' });
  const now = { field: 'common_timestamp', modifier: 'usecs' };
  recipe
    .hist('begin', { keys: ['id'], variables: { t0: now, what: 'name' } })
    .hist('end', {
      keys: ['id'],
      variables: { us: [now, '-', '$t0'] },
      actions: [
        { onMatch: 'test/begin', trace: took, values: { what: '$what', id: 'id', us: '$us' } },
      ],
    })
    .hist(took.table, { keys: ['what'], values: ['us'] });
  const capture = await openRequests();
  const text = await textOf(capture, recipe);
  expect(text).toMatch(/\{ what: read +\} hitcount: +3 {2}us: +540\n/);
  expect(text).toBe(
    await textOf(capture, LATENCY + trigger('synthetic/took', 'hist:keys=what:vals=us')),
  );
});

test.each([
  [
    { keys: [{ field: 'size', modifier: { buckets: 64 } }], size: 200, name: 'n', paused: true },
    'hist:name=n:keys=size.buckets=64:vals=hitcount:sort=hitcount:size=256 [paused]',
  ],
  [
    {
      keys: [[['size', '+', 1n], '*', 2]],
      values: [{ field: 'id', modifier: { percentile: 99.9 } }],
      sort: [{ descending: 'id' }, 'hitcount'],
      hitcount: false,
      filter: 'id > 1',
    },
    'hist:keys=(size+1)*2:vals=id.p99.9:sort=id.p99.9.descending,hitcount:size=2048:nohitcount if id > 1 [active]',
  ],
  [
    {
      keys: ['name'],
      variables: { n: 'size' },
      actions: [
        { onMax: 'n', save: ['id', 'name'] },
        { onChange: '$n', snapshot: true },
      ],
    },
    'hist:keys=name:vals=hitcount:n=size:sort=hitcount:size=2048:onmax($n).save(id,name):onchange($n).snapshot() [active]',
  ],
])('each part of a histogram has a typed form: %#', async (definition, line) => {
  const { histograms } = await (await openRequests()).replay(
    new Recipe().hist('begin', definition),
  );
  expect(histograms.map((histogram) => histogram.trigger)).toEqual([line]);
});

test('switches, filters and triggers choose the rows', async () => {
  const recipe = new Recipe()
    .enable('begin')
    .filter('begin', 'id != 3')
    .trigger('begin', { command: 'enable_event', target: 'end', count: 1, filter: 'id == 3' })
    .trigger('end', { command: 'traceoff', filter: 'id == 2' });
  const tables = await tablesOf(await openRequests(), { recipe });
  expect(tables['test/begin'].map(({ id }) => id)).toEqual([1, 2, 4]);
  expect(tables['test/end'].map(({ id }) => id)).toEqual([3, 4, 2]);
});

describe('a function', () => {
  const FIELDS = { id: 'u8', wide: 's64', text: 'char[]', isLarge: 'bool', stack: 'long[]' };

  function emitting(emit, filter = 'id == 2') {
    const recipe = new Recipe();
    const made = recipe.synthetic('made', FIELDS);
    return recipe.on('begin', (event, emitter) => emit(emitter, made, event), { filter });
  }

  const VALUES = { id: 255, wide: -(2n ** 63n), text: 'é', isLarge: true, stack: [] };

  test('sees each event once, in time order, with exact values', async () => {
    const seen = [];
    const recipe = new Recipe().on('end', (event) => seen.push(event));
    await (await openRequests(TINY)).replay(recipe, { threads: 2 });
    expect(seen.map(({ id }) => id)).toEqual([1, 3, 4, 2, 9]);
    expect(seen[3]).toMatchObject({
      common_timestamp: START + 2_020_000n,
      common_cpu: 0,
      common_pid: 2,
      size: 4000,
      name: 'ok',
    });
  });

  test('is not called a second time to print the trace', async () => {
    const recipe = emitting(() => {}).shell('cat trace');
    await expect((await openRequests()).replay(recipe)).rejects.toThrow('functions twice');
  });

  test.each([
    ['whole', (emitter, made) => emitter.emit(made, VALUES)],
    [
      'field by field',
      (emitter, made) =>
        emitter.begin(made).set('text', 'é').add(255).add(VALUES.wide).add(true).add([]).end(),
    ],
  ])('emits an event %s, at the place of the one that it handles', async (_, emit) => {
    const table = await (await openRequests()).table('synthetic/made', { recipe: emitting(emit) });
    expect(rowsOf(table)).toMatchObject([
      { ...VALUES, common_timestamp: START + 20_000n, common_cpu: 1, common_comm: 'Web Content' },
    ]);
  });

  test('emits events that take filters and triggers', async () => {
    const emit = (emitter, made, { id, name }) => emitter.emit(made, { ...VALUES, id, text: name });
    const recipe = emitting(emit, 'id > 0')
      .filter('made', 'id & 1')
      .hist('made', { keys: ['text'], values: ['id'] });
    const capture = await openRequests();
    expect([...(await capture.replay(recipe)).histograms[0].entries()]).toEqual([
      { text: 'write', hitcount: 1n, id: 2n },
      { text: 'read', hitcount: 3n, id: 8n },
    ]);
    expect(rowsOf(await capture.table('made', { recipe })).map(({ id }) => id)).toEqual([1, 3]);
  });

  test.each([
    [{ id: 256 }, 'id of synthetic/made must be an unsigned 8-bit integer, not 256'],
    [{ wide: 1.5 }, 'must be a signed 64-bit integer'],
    [{ text: undefined }, 'text of synthetic/made must be a string'],
    [{ stack: 'a' }, 'must be an array of addresses'],
    [{ extra: 1 }, 'has no field "extra"'],
  ])('cannot emit %j', async (change, reason) => {
    const recipe = emitting((emitter, made) => emitter.emit(made, { ...VALUES, ...change }));
    await expect((await openRequests()).replay(recipe)).rejects.toThrow(reason);
  });

  test('cannot set itself off', async () => {
    const recipe = emitting((emitter, made) => emitter.emit(made, VALUES));
    recipe.on('made', (_, emitter) => emitter.emit({ name: 'made' }, VALUES));
    await expect((await openRequests()).replay(recipe)).rejects.toThrow('would never end');
  });

  test('cannot be async, as the next event would not wait for it', async () => {
    const recipe = new Recipe().on('end', async () => {});
    await expect((await openRequests()).replay(recipe)).rejects.toThrow('cannot be async');
  });

  test('that throws ends the call with its own error', async () => {
    const error = new Error('mine');
    const recipe = emitting(() => {
      throw error;
    });
    await expect((await openRequests()).replay(recipe)).rejects.toBe(error);
  });
});

test.each([
  [(recipe) => recipe.hist('begin', { keys: ['id'], vals: ['size'] }), 'no option "vals"'],
  [(recipe) => recipe.hist('begin', { keys: 'id' }), 'keys must be an array'],
  [(recipe) => recipe.hist('begin', { keys: [null] }), 'an operand must be'],
  [(recipe) => recipe.hist('begin', { keys: ['id:pause'] }), 'an operand must be'],
  [(recipe) => recipe.hist('begin', { keys: ['id'], actions: [{ save: ['id'] }] }), 'onMatch'],
  [(recipe) => recipe.hist('begin', { keys: ['idd'] }), 'did you mean "id"?'],
  [(recipe) => recipe.hist('begin'), 'must be an object'],
  [(recipe) => recipe.trigger('begin', { command: 'traceoff', cont: 1 }), 'did you mean "count"?'],
  [(recipe) => recipe.synthetic('made', { id: 'float' }), 'no type "float"'],
  [(recipe) => recipe.synthetic('made'), 'must be an object'],
  [(recipe) => recipe.filter('begin', 1), 'must be a string'],
  [(recipe) => recipe.enable(['begin']), 'must be a string'],
  [(recipe) => recipe.on('begin'), 'must be a function'],
  [(recipe) => recipe.shell(Buffer.from('cat trace')), 'must be a string'],
])('a mistake in a typed recipe is named: %#', async (build, reason) => {
  const recipe = new Recipe();
  build(recipe);
  const capture = await openRequests();
  await expect(async () => capture.replay(recipe)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(reason),
  });
});
