// A SVEN file becomes a capture like any other: made-up formats, and pages in temporary files.

import type { CpuStream } from '../../base/addon-types.js';
import { takeTurn } from '../../base/turns.js';
import type { CaptureData } from '../capture.js';
import type { Decoding } from '../decode-options.js';
import { type OpenFile, readAt } from '../file.js';
import { PageFile, rewrittenCapture, type SplitTime } from '../rewrite/page-file.js';
import { NO_RATE, splitTicks, type TickRate } from '../rewrite/tick-rate.js';
import type { SpoolContext } from '../spool.js';
import { RECORD_BYTES, SvenFormats, SvenOffset } from './formats.js';
import { readSvenHeader, type SvenRun } from './header.js';
import {
  EVENT_BYTES,
  PAYLOAD_BYTES,
  PAYLOAD_OFFSET,
  TAG_LAYOUTS,
  TAG_OFFSET,
  type TagLayout,
} from './tags.js';

const BLOCK_BYTES = 512 << 10;
const TICK_RANGE = 2 ** 32;
/** Writers read the clock before they take a slot, so times may step back by a little. */
const LONGEST_STEP_BACK = 2 ** 24;

/** Gives the events of a run, but not its empty slots, with times that do not wrap. */
class Walk {
  view: DataView = new DataView(new ArrayBuffer(0));
  /** The event's place in `view`, its tag and its time. */
  at = 0;
  tag = 0;
  ticks = Number.NaN;
  #lastTicks = 0;

  async *blocks(fd: number, run: SvenRun, signal?: AbortSignal): AsyncGenerator<void> {
    for (let done = 0; done < run.sizeBytes; done += BLOCK_BYTES) {
      const block = readAt(fd, run.offset + done, Math.min(BLOCK_BYTES, run.sizeBytes - done));
      this.view = new DataView(block.buffer, block.byteOffset, block.length);
      this.at = -EVENT_BYTES;
      yield;
      await takeTurn(signal);
    }
  }

  /** False at the end of the block. */
  next(): boolean {
    const { view } = this;
    do {
      this.at += EVENT_BYTES;
      if (this.at + EVENT_BYTES > view.byteLength) return false;
      this.tag = view.getUint32(this.at + TAG_OFFSET, true);
    } while (this.tag === 0 && this.#isBlank());
    const ticks = view.getUint32(this.at, true);
    const forward = (ticks - this.#lastTicks) >>> 0;
    const step = forward >= TICK_RANGE - LONGEST_STEP_BACK ? forward - TICK_RANGE : forward;
    this.ticks = Number.isNaN(this.ticks) ? ticks : this.ticks + step;
    this.#lastTicks = ticks;
    return true;
  }

  #isBlank(): boolean {
    let bits = 0;
    for (let at = 0; at < EVENT_BYTES; at += 4) bits |= this.view.getInt32(this.at + at);
    return bits === 0;
  }
}

interface SvenSurvey {
  /** How many events each layout of tags makes sense of. */
  currentCount: number;
  oldCount: number;
  /** To add to every time, if some lie before a wrap that came before the first event. */
  liftTicks: number;
}

async function surveyRuns(fd: number, runs: SvenRun[], signal?: AbortSignal): Promise<SvenSurvey> {
  const survey = { currentCount: 0, oldCount: 0, liftTicks: 0 };
  let leastTicks = 0;
  for (const run of runs) {
    const walk = new Walk();
    for await (const _ of walk.blocks(fd, run, signal)) {
      while (walk.next()) {
        survey.currentCount += Number(TAG_LAYOUTS.current.fits(walk.tag));
        survey.oldCount += Number(TAG_LAYOUTS.old.fits(walk.tag));
        leastTicks = Math.min(leastTicks, walk.ticks);
      }
    }
  }
  return { ...survey, liftTicks: Math.ceil(-leastTicks / TICK_RANGE) * TICK_RANGE };
}

interface SvenPlan {
  readonly tags: TagLayout;
  readonly formats: SvenFormats;
  readonly liftTicks: number;
}

function copyBlock(walk: Walk, pages: PageFile, rate: TickRate, plan: SvenPlan): void {
  const { tags, formats, liftTicks } = plan;
  const time: SplitTime = { billions: 0, units: 0 };
  while (walk.next()) {
    const { tag, view: source, at: from } = walk;
    const module = tags.module(tag);
    const type = tags.type(tag);
    const subtype = tags.subtype(tag);
    splitTicks(walk.ticks + liftTicks, rate, time);
    const at = pages.add(time, formats.idOf(module, type, subtype), null, RECORD_BYTES);
    const { view } = pages.writer;
    view.setUint16(at + SvenOffset.module, module, true);
    view.setUint8(at + SvenOffset.unit, tags.unit(tag));
    view.setUint8(at + SvenOffset.type, type);
    view.setUint16(at + SvenOffset.subtype, subtype, true);
    view.setInt32(at + SvenOffset.ticks, source.getInt32(from));
    for (let done = 0; done < PAYLOAD_BYTES; done += 4) {
      view.setInt32(at + SvenOffset.payload + done, source.getInt32(from + PAYLOAD_OFFSET + done));
    }
  }
}

export async function readSven(
  file: OpenFile,
  context: SpoolContext,
  { modules = [], tickRateHz, svenTags }: Decoding,
): Promise<CaptureData> {
  const { kind, declaresTags, runs, damage, warnings } = readSvenHeader(file, context.name);
  const { currentCount, oldCount, liftTicks } = await surveyRuns(file.fd, runs, context.signal);
  // Read as old tags, only every fourth subtype of the current ones has a type that exists.
  const seemsOld = !declaresTags && oldCount > 0 && oldCount >= 0.99 * currentCount;
  const version = svenTags ?? (seemsOld ? 'old' : 'current');
  if (seemsOld && !svenTags) {
    warnings.push('the tags were taken for old ones; if subtypes look wrong, use --sven-tags');
  }
  const formats = new SvenFormats(modules);
  if (formats.unfit.length > 0) {
    const [first, ...others] = formats.unfit;
    const more = others.length > 0 ? ` and ${others.length} more` : '';
    warnings.push(`no SVEN event can hold what the metadata declares for ${first}${more}`);
  }
  const given = tickRateHz === undefined ? null : { hertz: tickRateHz, divider: 1 };
  const hasRate = given !== null || runs.every(({ rate }) => rate !== null);
  const plan = { tags: TAG_LAYOUTS[version], formats, liftTicks };
  const streams: CpuStream[] = [];
  for (const [cpu, run] of runs.entries()) {
    const pages = new PageFile(context, cpu, RECORD_BYTES, run.sizeBytes);
    const rate = (hasRate && (given ?? run.rate)) || NO_RATE;
    const walk = new Walk();
    for await (const _ of walk.blocks(file.fd, run, context.signal)) {
      copyBlock(walk, pages, rate, plan);
      await pages.flush();
    }
    streams.push(await pages.flush());
  }
  const first = hasRate ? (given ?? runs.at(0)?.rate) : null;
  const clock = first ? `${Math.round(first.hertz / first.divider)}Hz` : null;
  return {
    ...rewrittenCapture(streams, RECORD_BYTES, { clock, clockUnit: hasRate ? 'ns' : 'ticks' }),
    kind: `${kind}, ${version} tags`,
    events: formats.catalog.events,
    damage,
    warnings,
  };
}
