import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium, firefox } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { ringmill, scratch } from '../support/run.js';

const LAUNCHERS = {
  Chromium: () => chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium' }),
  // This channel drives an unchanged Firefox, over WebDriver BiDi.
  Firefox: () =>
    firefox.launch({
      channel: 'moz-firefox',
      executablePath: process.env.FIREFOX ?? '/usr/bin/firefox-esr',
    }),
};

export const BROWSERS = Object.keys(LAUNCHERS);

export const chartsDrawn = (page) =>
  page.waitForFunction(() =>
    [...document.querySelectorAll('.chart')].every((chart) => chart.querySelector('svg path')),
  );

/** Gives what runs a command that ends in the flag for a page, and opens that with no network. */
export function openerIn(name) {
  let browser = null;
  beforeAll(async () => {
    browser = await LAUNCHERS[name]();
  });
  afterAll(() => browser?.close());
  return async (...args) => {
    const path = join(scratch(), 'page.html');
    expect(ringmill([...args, path]).status).toBe(0);
    const page = await browser.newPage({
      offline: name === 'Chromium',
      viewport: { width: 1280, height: 900 },
    });
    const troubles = [];
    page.on('pageerror', (error) => troubles.push(error.message));
    page.on('console', (message) => troubles.push(message.text()));
    page.on(
      'request',
      (request) => request.url().startsWith('file:') || troubles.push(request.url()),
    );
    await page.goto(pathToFileURL(path).href);
    await chartsDrawn(page);
    onTestFinished(async () => {
      await page.close();
      expect(troubles).toEqual([]);
    });
    return page;
  };
}

export const figureOf = (page, title) =>
  page.locator('figure', { has: page.locator('figcaption', { hasText: title }) });

export async function pointAt(page, locator) {
  await locator.scrollIntoViewIfNeeded();
  const { x, y, width, height } = await locator.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2, { steps: 2 });
}
