import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { madeCapture, recorded } from '../pipeline/support.js';
import { ringmill, scratch } from '../support/run.js';

let browser = null;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' });
});
afterAll(() => browser?.close());

/** Runs a command that ends in the flag for a page, and opens that with no network. */
async function open(...args) {
  const path = join(scratch(), 'page.html');
  expect(ringmill([...args, path]).status).toBe(0);
  const page = await browser.newPage({ offline: true, viewport: { width: 1280, height: 900 } });
  const troubles = [];
  page.on('pageerror', (error) => troubles.push(error.message));
  page.on('console', (message) => troubles.push(message.text()));
  page.on(
    'request',
    (request) => request.url().startsWith('file:') || troubles.push(request.url()),
  );
  await page.goto(pathToFileURL(path).href);
  await page.waitForFunction(() =>
    [...document.querySelectorAll('.chart')].every((chart) => chart.querySelector('svg path')),
  );
  onTestFinished(async () => {
    await page.close();
    expect(troubles).toEqual([]);
  });
  return page;
}

const figureOf = (page, title) =>
  page.locator('figure', { has: page.locator('figcaption', { hasText: title }) });

async function pointAt(page, locator) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2, { steps: 2 });
}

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
  const scale = Math.max(...counts) / Math.max(...heights);
  expect(heights.map((height) => Math.round(height * scale))).toEqual(counts);
});

test('a table sorts by number, both ways', async () => {
  const page = await open('analyze', 'wakeup', recorded('block-io'), '--html');
  const table = figureOf(page, 'Wake-up latency per task');
  const totals = async () =>
    (await table.locator('td:nth-child(4)').allTextContents()).map((cell) =>
      Number(cell.replaceAll(',', '')),
    );
  const before = await totals();
  const rising = before.toSorted((left, right) => left - right);
  expect(before).not.toEqual(rising.toReversed());
  await table.getByRole('button', { name: 'total_ns' }).click();
  expect(await totals()).toEqual(rising.toReversed());
  await table.getByRole('button', { name: 'total_ns' }).click();
  expect(await totals()).toEqual(rising);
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
