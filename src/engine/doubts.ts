// Gaps that no page marks.

import type { SliceFacts } from '../base/addon-types.js';
import { EARLIEST_TIME } from '../base/time.js';
import type { CaptureData, Instance } from '../input/capture.js';
import { sourceOf } from '../input/sources.js';

/** A gap before the first event of each of the instance's CPUs. */
export async function gapsBeforeStart(
  capture: CaptureData,
  instance: Instance,
): Promise<SliceFacts['gaps']> {
  return (await sourceOf(capture, instance))
    .firstTimes(capture, instance)
    .map(({ cpu, time }) => ({ cpu, since: EARLIEST_TIME, until: time, count: null }));
}

/** Text from a buffer that wrapped counts the overwritten events, but does not say on which CPUs. */
export function hasWrappedText({ overwrittenCount }: CaptureData, { name }: Instance): boolean {
  return Boolean(overwrittenCount) && name === '';
}
