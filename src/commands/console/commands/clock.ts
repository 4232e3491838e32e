// The commands about clocks.
import { setTimeout } from 'node:timers/promises';
import { misuse, RingmillError } from '../../../base/error.js';
import { withCommas } from '../../../base/text.js';
import { parseTickRate } from '../../../base/units.js';
import { takesTickRate } from '../../../input/decode-options.js';
import { type ClockSample, judgeClock } from '../clock-rate.js';
import type { LiveSource } from '../live-source.js';
import type { Session } from '../session.js';
import { MARKER_TABLE } from '../spec.js';
import { type CaptureRange, rowsInRange } from '../view.js';
import { type Commands, firstWord, millisecondsOf, splitFirst } from './command.js';
import { withOwnModule } from './emit.js';

const USUAL_MS = 3000;
const SAMPLE_COUNT = 11;
const LONGEST_WAIT_MS = 30_000;
const WAIT_STEP_MS = 50;

/** The intervals differ in length, so that a clock that only counts events cannot pass as steady. */
async function sampleClock(
  source: LiveSource,
  totalMs: number,
  signal: AbortSignal,
): Promise<ClockSample[]> {
  const text = `timestamp calc ${process.hrtime.bigint()}`;
  const ticks: bigint[] = [];
  const choice = { events: [MARKER_TABLE], filter: `buf == "console: ${text}"` };
  const tap = async (stretch: CaptureRange): Promise<void> => {
    for await (const { times, recordCount } of rowsInRange(stretch, choice)) {
      ticks.push(...times.subarray(0, recordCount));
    }
  };
  const writes: Omit<ClockSample, 'ticks'>[] = [];
  source.taps.add(tap);
  try {
    await withOwnModule(source, [], async (module) => {
      for (let index = 0; index < SAMPLE_COUNT; index++) {
        const share = index === 0 ? 0 : (0.5 + (index % 2)) / (SAMPLE_COUNT - 1);
        await setTimeout(share * totalMs, undefined, { signal });
        const beforeNs = process.hrtime.bigint();
        module.log(text);
        writes.push({ beforeNs, afterNs: process.hrtime.bigint() });
      }
    });
    for (let waitedMs = 0; ticks.length < SAMPLE_COUNT; waitedMs += WAIT_STEP_MS) {
      if (waitedMs > LONGEST_WAIT_MS) {
        throw new RingmillError('LOST_EVENTS', 'the kernel lost the markers that time its clock');
      }
      await setTimeout(WAIT_STEP_MS, undefined, { signal });
    }
  } finally {
    source.taps.delete(tap);
  }
  return writes.map((write, index) => ({ ...write, ticks: ticks[index] }));
}

async function calculate(session: Session, text: string, signal: AbortSignal): Promise<void> {
  const totalMs = text === '' ? USUAL_MS : millisecondsOf(text);
  const source = await session.requireLive('timestamp calc');
  session.note(`timing the clock for ${totalMs / 1000} s`);
  const { hertz, spread, isStable } = judgeClock(await sampleClock(source, totalMs, signal));
  const [{ clock, clockUnit }] = source.scope.facts.capture.instances;
  const rate = `${withCommas(Math.round(hertz))} Hz`;
  await session.print([
    `clock ${clock}: ${rate}, standard deviation ${(100 * spread).toFixed(3)}%`,
  ]);
  if (!isStable)
    session.note('warning: the clock is unstable; start with another, such as -C mono');
  else if (clockUnit === 'ticks') await session.redecode({ tickRateHz: Math.round(hertz) }, signal);
}

function describeClock({ source, decoding: { tickRateHz } }: Session): string {
  const rate = tickRateHz === undefined ? null : `${withCommas(tickRateHz)} Hz`;
  if (!source) return `tick rate: ${rate ?? 'not set'}`;
  const [{ clock, clockUnit }] = source.scope.facts.capture.instances;
  const inTicks = rate ? `ticks at ${rate}` : 'ticks of no known rate; "timestamp RATE" sets it';
  return `clock ${clock ?? 'not recorded'}: ${clockUnit === 'ns' ? 'nanoseconds' : inTicks}`;
}

export const CLOCK_COMMANDS: Commands = {
  timestamp: {
    usage: '[RATE | calc [TIME]]',
    help: 'show the clock, set the rate of its ticks (such as 1MHz), or measure it',
    async run(session, text, signal) {
      const [word, rest] = splitFirst(text);
      if (word === 'calc') return calculate(session, rest, signal);
      if (word !== '') {
        const tickRateHz = parseTickRate(text);
        const capture = session.source?.scope.facts.capture;
        if (capture?.instances[0].clockUnit === 'ns' && !takesTickRate(capture)) {
          throw misuse("this capture's clock counts nanoseconds, so it has no rate to set");
        }
        await session.redecode({ tickRateHz }, signal);
      }
      await session.print([describeClock(session)]);
    },
    choices: firstWord('calc'),
  },
  systime: {
    usage: '',
    help: "print the system's time, and its monotonic clock",
    run({ print }) {
      const seconds = Number(process.hrtime.bigint() / 1000n) / 1e6;
      return print([`${new Date().toISOString()}, monotonic ${seconds.toFixed(6)}`]);
    },
  },
};
