import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import usual from '../../vitest.config.js';

export default defineConfig({
  test: {
    ...usual.test,
    include: ['test/kernel/*.test.ts'],
    exclude: [],
    // Each guest keeps one core busy, and one core is left for other work.
    maxWorkers: Math.max(1, availableParallelism() - 1),
    // Only a guard against hangs. A guest runs all its scenarios in one hook.
    hookTimeout: 3_600_000,
  },
});
