// Says in words what went missing, or was not as it should be.
import { counted, listSome, withCommas } from '../base/text.js';
import type { DamageSite } from '../input/capture.js';
import type { CpuLosses } from './loss-log.js';

const LISTED_COUNT = 5;

export function placeOf(instance: string | null, cpu: number | null): string {
  return [instance ? `instance ${instance}` : '', cpu === null ? '' : `CPU ${cpu}`]
    .filter(Boolean)
    .join(', ');
}

export function describeDamageSite({ reason, instance, cpu, fileOffset }: DamageSite): string {
  const place = [placeOf(instance, cpu), fileOffset === null ? '' : `byte ${fileOffset}`];
  const where = place.filter(Boolean).join(', ');
  return where === '' ? reason : `${reason} (${where})`;
}

export function describeDamage(count: number, sites: readonly DamageSite[]): string[] {
  const shown = sites.slice(0, LISTED_COUNT).map((site) => `damage: ${describeDamageSite(site)}`);
  const moreCount = count - shown.length;
  return moreCount > 0 ? [...shown, `damage in ${counted(moreCount, 'more place')}`] : shown;
}

export function describeLosses(losses: readonly CpuLosses[]): string {
  let [gapCount, uncountedCount, eventCount] = [0, 0, 0n];
  for (const loss of losses) {
    gapCount += loss.gapCount;
    uncountedCount += loss.uncountedGapCount;
    eventCount += loss.lostEventCount;
  }
  const amount =
    uncountedCount === gapCount
      ? 'an unknown number of events'
      : `${uncountedCount > 0 ? 'more than ' : ''}${counted(eventCount, 'event')}`;
  const places = listSome(losses.map(({ instance, cpu }) => placeOf(instance, cpu)));
  return `the kernel lost ${amount} in ${counted(gapCount, 'gap')} (${places})`;
}

export function describeCounts(counts: ReadonlyMap<string, number>): string {
  return listSome([...counts].map(([name, count]) => `${name}: ${withCommas(count)}`));
}
