import type { ClockUnit } from '../base/time.js';

const TICK_CLOCKS = new Set(['counter', 'uptime', 'x86-tsc', 'ppc-tb']);

/** The bracketed word of a `trace_clock` file, or the text itself if that is one word. */
export function parseClockName(text: string): string | null {
  const match = /\[([\w-]+)\]/.exec(text) ?? /^([\w-]+)[\s\0]*$/.exec(text);
  return match?.[1] ?? null;
}

export function clockUnitOf(clock: string | null): ClockUnit {
  return clock !== null && TICK_CLOCKS.has(clock) ? 'ticks' : 'ns';
}
