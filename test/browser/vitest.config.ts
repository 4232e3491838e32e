import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.js';

// These need Chromium and Firefox, which `npm test` does not.
export default defineConfig({
  test: { ...usual.test, include: ['test/browser/*.test.ts'], exclude: [] },
});
