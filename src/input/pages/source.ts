// Ring-buffer pages as a source.

import { addon } from '../../base/addon.js';
import { sizeBytesOf } from '../capture.js';
import { ScannerReader } from '../scanner.js';
import type { Source } from '../source.js';
import { blockBytesOf, createRing } from './ring.js';
import { planSlices } from './slices.js';

export const PAGE_SOURCE: Source = {
  plan: ({ isBigEndian }, instance, { readBytes, surveyBelowBytes, ...request }) =>
    planSlices(instance, {
      ...request,
      isBigEndian,
      blockBytes: blockBytesOf(instance, readBytes),
      tapers: true,
      surveys: sizeBytesOf(instance) < surveyBelowBytes,
    }),
  createReader: (job, client) => new ScannerReader(job, client),
  firstTimes({ isBigEndian }, instance) {
    const ring = createRing(instance, isBigEndian, blockBytesOf(instance));
    const times = instance.streams.map(({ cpu }, index) => ({
      cpu,
      time: addon().firstTime(ring, index, 0),
    }));
    addon().release(ring);
    return times;
  },
};
