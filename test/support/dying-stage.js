// A stage that ends the worker in which it runs.
import { isMainThread } from 'node:worker_threads';
import { defineStage } from '../../lib/api/pipeline.js';

export const dying = defineStage({
  name: 'dying',
  workerModule: import.meta.url,
  process() {
    if (!isMainThread) process.exit(9);
  },
});
