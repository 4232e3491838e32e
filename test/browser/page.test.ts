import { join } from 'node:path';
import { expect, test } from 'vitest';
import { madeCapture, recorded } from '../pipeline/support.js';
import { ROOT, ringmill } from '../support/run.js';
import { figureOf, openerIn, pointAt } from './support.js';

const EXAMPLE = join(ROOT, 'examples/trace.dat');
const open = openerIn('Chromium');

test('the summary, the rates with their losses, and histograms are drawn', async () => {
  const page = await open('view', recorded('lost-events-record'), '-o');
  expect(await page.locator('dl').innerText()).toContain('at least 7,926 in 9 gaps');
  expect(await page.locator('.rates text').allTextContents()).toEqual(
    expect.arrayContaining(['CPU 0', 'CPU 3']),
  );
  await pointAt(page, page.locator('.rates path[fill="#d1342f"]').nth(5));
  expect(await page.locator('.rates .tip').innerText()).toContain('events are missing here');
  const json = ringmill([
    'analyze',
    'irq',
    recorded('lost-events-record'),
    '--format',
    'json',
  ]).stdout;
  const counts = JSON.parse(json).tables.softirq_times.map(({ count }) => count);
  const heights = await figureOf(page, 'Time in a soft interrupt')
    .locator('path[fill="#2f6fb3"]')
    .evaluateAll((bars) => bars.map((bar) => bar.getBBox().height).filter(Boolean));
  const scale = Math.max(...heights) / Math.max(...counts);
  expect(heights).toEqual(counts.map((count) => expect.closeTo(Math.max(count * scale, 3), 0)));
});

test("the rates' axis and tips are on the capture's clock", async () => {
  const page = await open('view', EXAMPLE, '--from', '9.85', '--to', '10.15', '-o');
  expect(await page.locator('dl').innerText()).toContain('only from 9.850000000 to 10.150000000');
  expect(await page.locator('.rates text').allTextContents()).toEqual(
    expect.arrayContaining(['9.9', '10']),
  );
  await pointAt(page, page.locator('.rates path[fill="#2f6fb3"]').first());
  expect(await page.locator('.rates .tip').innerText()).toMatch(
    /CPU 0, 1\.2\d+ ms from 9\.85\d{7}/,
  );
});

test('a table sorts by exact value, both ways, and scrolls to its top', async () => {
  const words = ['analyze', 'cpu', recorded('block-io')];
  const page = await open(...words, '--html');
  const table = figureOf(page, 'Run time per task');
  const pids = async () => (await table.locator('td:first-child').allTextContents()).map(Number);
  const rising = JSON.parse(ringmill([...words, '--format', 'json']).stdout)
    .tables.tasks.sort((left, right) => left.longest_ns - right.longest_ns)
    .map(({ pid }) => pid);
  expect(await pids()).not.toEqual(rising.toReversed());
  const scrollTo = (top) =>
    table.locator('.scroll').evaluate((box, to) => Object.assign(box, to).scrollTop, top);
  expect(await scrollTo({ scrollTop: 50 })).toBe(50);
  await table.getByRole('button', { name: 'longest' }).dispatchEvent('click');
  expect([await pids(), await scrollTo({})]).toEqual([rising.toReversed(), 0]);
  await table.getByRole('button', { name: 'longest' }).click();
  expect(await pids()).toEqual(rising);
});

test('one outlier among many has a bar that shows, and a tip', async () => {
  const records = Array.from({ length: 20_000 }, (_, at) => [
    at,
    'note',
    { size: at === 0 ? 9 : 1 },
  ]);
  const path = madeCapture({ 'test/note': { size: 'u32' } }, records);
  const page = await open('hist', path, 'note', 'keys=size:sort=size', '--html');
  const { x, y, width, height } = await figureOf(page, 'Hits')
    .locator('path[fill="#2f6fb3"]')
    .last()
    .boundingBox();
  expect(height).toBeGreaterThan(2);
  await page.mouse.move(x + width / 2, y - 60, { steps: 2 });
  expect(await figureOf(page, 'Hits').locator('.tip div').allTextContents()).toEqual(['9', '1']);
});

test('a flame graph zooms in and out', async () => {
  const page = await open('analyze', 'functions', recorded('function-graph'), '--html');
  const label = (name) => page.locator('.flame svg').getByText(name, { exact: true });
  await pointAt(page, label('vfs_read'));
  await page.mouse.down();
  await page.mouse.up();
  await label('do_nanosleep').waitFor({ state: 'detached' });
  expect((await label('pipe_read').boundingBox()).x).toBeLessThan(60);
  await pointAt(page, label('all'));
  await page.mouse.down();
  await page.mouse.up();
  await label('do_nanosleep').waitFor();
  expect((await label('pipe_read').boundingBox()).x).toBeGreaterThan(400);
});

test('odd names in a real capture stay text', async () => {
  const page = await open('view', recorded('non-utf8'), '-o');
  const names = await figureOf(page, 'Run time per task')
    .locator('td:nth-child(2)')
    .allTextContents();
  expect(names).toEqual(
    expect.arrayContaining([
      expect.stringContaining('<script>'),
      expect.stringMatching(/\\x[89a-f]/),
    ]),
  );
  expect(await page.locator('script').count()).toBe(2);
});

test('markup stays text in tables, labels and tips', async () => {
  const names = ['</script><img src=x>', '<!--<script>', '{a|b}{c}&amp;'];
  const path = madeCapture(
    { 'test/note': { text: 'char' } },
    names.map((text, at) => [at, 'note', { text }]),
  );
  const page = await open('hist', path, 'note', 'keys=text', '--html');
  const bars = figureOf(page, 'Hits');
  expect(
    (await figureOf(page, 'Entries').locator('td:first-child').allTextContents()).sort(),
  ).toEqual(names.toSorted());
  expect(await bars.locator('svg text').allTextContents()).toEqual(expect.arrayContaining(names));
  const tips = [];
  const shapes = await bars.locator('path[fill="#2f6fb3"]').all();
  for (const { x, y, width, height } of await Promise.all(shapes.map((bar) => bar.boundingBox()))) {
    await page.mouse.move(x + width / 2, y + height / 2, { steps: 2 });
    await expect.poll(() => bars.locator('.tip div').first().textContent()).not.toBe(tips.at(-1));
    tips.push(await bars.locator('.tip div').first().textContent());
  }
  expect(tips.sort()).toEqual(names.toSorted());
  expect(await page.locator('img').count()).toBe(0);
});
