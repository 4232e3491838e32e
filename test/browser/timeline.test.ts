import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { EVENTS } from '../model/support.js';
import { madeCapture } from '../pipeline/support.js';
import { ROOT, ringmill } from '../support/run.js';
import { BROWSERS, chartsDrawn, figureOf, openerIn, pointAt } from './support.js';

const PLANTED = join(ROOT, 'test/commands/samples/planted.dat.zst');
const [RUNNABLE, INTERRUPT, ARROW] = ['#f2b134', '#d1342f', '#1d2430'].map(
  (colour) => `.timeline svg [fill="${colour}"]`,
);

/** The left edge and the width of the longest time that the thread is runnable. */
const waitBoxOf = (page) =>
  page.locator(RUNNABLE).evaluateAll((shapes) => {
    const boxes = shapes.map((shape) => shape.getBoundingClientRect());
    const { x, width } = boxes.sort((left, right) => right.width - left.width)[0];
    return { x, width };
  });

const tipOf = (page) => page.locator('.timeline .tip').innerText();

describe.for(BROWSERS)('in %s, a timeline', (browser) => {
  const open = openerIn(browser);
  const openWorst = () => open('explain', PLANTED, '--task', 'victim', '--html');

  test('has the lanes, the holder of the CPU, its interrupts and the wake-ups', async () => {
    const page = await openWorst();
    const labels = await page.locator('.timeline svg text').allTextContents();
    expect(labels).toEqual(
      expect.arrayContaining(['victim 160', 'CPU 0', 'CPU 1', 'runnable', '8.98', '9']),
    );
    expect(await page.locator(INTERRUPT).count()).toBeGreaterThan(9);
    const shown = ['--from', '8.9665', '--to', '9.02651', '-e', 'sched_waking', '-f', 'pid == 160'];
    const wakings = ringmill(['report', PLANTED, ...shown]).stdout.match(/sched_waking/g);
    expect(await page.locator(ARROW).count()).toBe(wakings.length);
    await pointAt(page, page.locator('.timeline svg').getByText('encoder', { exact: true }));
    await expect
      .poll(() => tipOf(page))
      .toMatch(/encoder \(PID 161, priority 9\)\s+44.92 ms, from 8.9715/);
  });

  test('zooms with the wheel and the buttons, and pans by dragging', async () => {
    const page = await openWorst();
    const widthOf = async () => (await waitBoxOf(page)).width;
    await pointAt(page, page.locator('.timeline .chart'));
    const whole = await waitBoxOf(page);
    await page.mouse.wheel(0, -120);
    await expect.poll(widthOf).toBeGreaterThan(whole.width * 1.05);
    const zoomed = await waitBoxOf(page);
    const { x, y, width, height } = await page.locator('.timeline .chart').boundingBox();
    await page.mouse.down();
    await page.mouse.move(x + width / 2 + 30, y + height / 2, { steps: 3 });
    await page.mouse.up();
    await expect.poll(async () => (await waitBoxOf(page)).x - zoomed.x).toBeGreaterThan(15);
    await page.getByRole('button', { name: 'all', exact: true }).click();
    await expect.poll(widthOf).toBeCloseTo(whole.width, 0);
    await page.getByRole('button', { name: 'zoom in' }).click();
    await expect.poll(widthOf).toBeGreaterThan(whole.width * 1.4);
  });

  test('opens at a click on a row of the worst cases, also once they are sorted', async () => {
    const page = await open('view', PLANTED, '-o');
    const table = figureOf(page, 'The longest waits');
    await table.getByRole('button', { name: 'ran_at' }).click();
    for (const row of [table.locator('tbody tr').nth(1), table.locator('tbody tr').nth(4)]) {
      await row.click();
      await chartsDrawn(page);
      const [, , ranAt, , pid] = await row.locator('td').allTextContents();
      const title = page.locator('section', { has: table }).locator('.timeline figcaption');
      expect(await title.innerText()).toMatch(new RegExp(`PID ${pid},.* to ${ranAt}\\.`));
    }
  });

  test('keeps markup and marks of direction as text', async () => {
    const name = '<img src=x>{a|b}\u202e';
    const change = (time, prev_pid, next_pid) => [
      time,
      'sched_switch',
      { prev_pid, next_pid, prev_comm: name, next_comm: name, prev_state: 256 },
    ];
    const path = madeCapture(EVENTS, [
      change(10, 0, 5),
      change(20, 5, 6),
      change(900, 6, 5),
      [950, 'tick'],
    ]);
    const page = await open('explain', path, '--html');
    const shown = '<img src=x>{a|b}\\u202e';
    await pointAt(page, page.locator('.timeline svg').getByText(shown, { exact: true }));
    await expect.poll(() => tipOf(page)).toContain(`${shown} (PID 6`);
    expect(await page.locator('main').innerText()).not.toContain('\u202e');
    expect(await page.locator('img').count()).toBe(0);
  });
});
