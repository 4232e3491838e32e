import { expect, test } from 'vitest';
import { HistStore } from '../../dist/language/hist/store.js';
import { openTuned } from '../support/read.js';
import { captureOf, REQUESTS, trigger } from './captures.js';

const nested = (depth, inner) => `${'('.repeat(depth)}${inner}${')'.repeat(depth)}`;
const repeated = (count, make, joint) =>
  Array.from({ length: count }, (_, at) => make(at)).join(joint);
const synthetic = (name, fields = 'int id') => `echo '${name} ${fields}' >> synthetic_events\n`;

/** Each link of the chain makes the next one `width` times. */
function chain(length, width) {
  const link = (at) => {
    const [from, name] =
      at === 0 ? ['begin', 'test.begin'] : [`synthetic/s${at - 1}`, `synthetic.s${at - 1}`];
    return (
      synthetic(`s${at}`) +
      trigger(from, `hist:keys=id${`:onmatch(${name}).s${at}(id)`.repeat(width)}`)
    );
  };
  return repeated(length, link, '');
}

const filtered = (filter) => trigger('begin', `hist:keys=id if ${filter}`);

// The recipe of a size, the largest size that runs, and the refusal of the next.
test.each([
  [(size) => filtered(nested(size, 'id > 0')), 64, 'a filter may nest only 64 deep'],
  [(size) => filtered(`${'!'.repeat(size)}id > 0`), 64, 'a filter may nest only 64 deep'],
  [(size) => filtered(repeated(size, (at) => `id == ${at}`, '||')), 2048, 'only 2048 comparisons'],
  [
    (size) => trigger('begin', `hist:keys=${nested(size, 'id')}`),
    127,
    'only 256 operands and signs',
  ],
  [
    (size) => trigger('begin', `hist:keys=${repeated(size, () => 'id', '*')}`),
    128,
    'only 256 operands',
  ],
  [
    (size) => trigger('begin', `hist:keys=${repeated(size, () => 'id', ',')}`),
    256,
    'only 256 parts',
  ],
  [(size) => chain(size, 1), 256, 'only 256 synthetic events'],
  [(size) => chain(size, 2), 9, 'one event may set off only 1024 synthetic ones'],
  [
    (size) =>
      synthetic(
        'wide',
        repeated(size, (at) => `int f${at}`, ';'),
      ) + filtered('id > 0'),
    64,
    'only 64 fields',
  ],
])('a recipe runs at its limit, and is refused past it: %#', async (recipeOf, size, reason) => {
  const capture = await openTuned(captureOf(REQUESTS));
  const { histograms } = await capture.replay(recipeOf(size));
  expect(histograms[0].hitCount).toBe(4);
  await expect(capture.replay(recipeOf(size + 1))).rejects.toThrow(reason);
});

test('far deeper nesting is refused as well, and does not overflow the stack', async () => {
  const capture = await openTuned(captureOf(REQUESTS));
  for (const text of [`keys=id if ${nested(200_000, 'id > 0')}`, `keys=${'-'.repeat(200_000)}id`]) {
    await expect(capture.hist('begin', text)).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  }
});

test('a histogram holds 16,777,216 keys, and refuses one more', () => {
  const hist = { keys: [{}], values: [], variables: [], actions: [], saved: [], size: null };
  const store = new HistStore(hist);
  const add = (key) => {
    store.cells[0] = key;
    return store.addEntry();
  };
  for (let key = 0; key < 2 ** 24; key++) add(key);
  expect(store.entryCount).toBe(2 ** 24);
  expect(() => add(-1)).toThrow('its limit of 16,777,216 entries; give it a size=');
});
