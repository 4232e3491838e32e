#!/usr/bin/env node
// Workers take as long to start as the commands take to load, so a large input starts them first.
import { statSync } from 'node:fs';
import { orElse } from '../base/error.js';
import { threadCountOf } from '../base/threads/limits.js';
import { returnWorkers, takeWorkers } from '../base/threads/pool.js';

// With so much input for each thread, any job that reads all of it has work for all of them.
const BYTES_PER_THREAD = 64 << 20;

function startWorkersFor(words: readonly string[]): void {
  const sizeOf = (word: string): number =>
    orElse(0, () => statSync(word, { throwIfNoEntry: false })?.size ?? 0);
  const sizeBytes = words.reduce((most, word) => Math.max(most, sizeOf(word)), 0);
  // These choose the threads, leave little to read, or start a command that is to be recorded.
  const isLimited = words.some((word) => /^--(?:threads|memory|from|to|$)/.test(word));
  if (sizeBytes < BYTES_PER_THREAD || isLimited) return;
  const threadCount = threadCountOf({});
  if (threadCount > 1 && sizeBytes >= threadCount * BYTES_PER_THREAD)
    returnWorkers(takeWorkers(threadCount));
}

startWorkersFor(process.argv.slice(3));
await import('./program.js');
